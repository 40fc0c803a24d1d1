"""What real NVRTC makes of the kernels, and whether the emulator would notice a fault in it."""

import re
import typing
from contextlib import closing

import pytest

from gpurel import kernels
from gpurel.backends.cuda import CudaBackend
from gpurel.backends.cuda.compiler import compile_source
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.selfcheck import EXPERIMENTS, check_against_numpy, sample_problem
from gpurel.tally import Experiment, Kernel
from tests.cuda.emulator import DeviceFaultError, Emulator, build, compiled
from tests.cuda.ptx_to_cpp import UnknownPtxError, translate
from tests.cuda.stand_in import Gpu

# Each emulator takes half a minute to build and run, so only the oldest and newest get one too.
EMULATED_ARCHS = ["sm_75", "sm_120"]
OTHER_ARCHS = ["sm_86", "sm_89", "sm_90", "sm_100"]


@pytest.fixture
def emulate(cupy, tmp_path, monkeypatch):
    def start(ptx):
        emulator = Emulator(build(ptx, tmp_path))
        Gpu(cupy, emulator).install(monkeypatch)
        return closing(emulator)

    return start


def test_no_kernel_spills_and_the_self_check_covers_them_all(cupy):
    usages = compiled("sm_80").kernels
    names = sorted(f"count_{kernel}" for kernel in typing.get_args(Kernel))

    routed = [f"routed_{name}" for name in ["breed", *names] if name != "count_cuts"]
    assert [usage.name for usage in usages] == ["breed", *names, *routed]
    assert sorted(f"count_{experiment.kernel}" for experiment in EXPERIMENTS) == names
    assert [usage.spill_bytes for usage in usages] == [0] * len(usages)


@pytest.mark.slow
@pytest.mark.parametrize("arch", OTHER_ARCHS)
def test_no_kernel_spills_on_the_other_architectures(cupy, arch):
    assert {usage.spill_bytes for usage in compiled(arch).kernels} == {0}


@pytest.mark.slow
@pytest.mark.parametrize("arch", EMULATED_ARCHS)
def test_the_oldest_and_newest_have_no_spills_and_give_numpy_counts(emulate, arch):
    assert {usage.spill_bytes for usage in compiled(arch).kernels} == {0}
    with emulate(compiled(arch).ptx):
        check_against_numpy(CudaBackend)


def with_fault(right, wrong):
    source = kernels.cuda_source()
    assert source.count(right) == 1
    masks_only = re.sub(r"(?m)^DEFINE_KERNEL\((?!count_masks).+\)", "", source)
    return compile_source(masks_only.replace(right, wrong), "sm_80").ptx


def test_a_planted_read_past_the_edges_is_caught(emulate):
    with emulate(with_fault("backward ? left - 1 : 0", "backward ? left : 0")):
        backend = CudaBackend(sample_problem())
        with pytest.raises(DeviceFaultError, match="heap-buffer-overflow"):
            backend.count(Experiment("masks", 17), 1, range(100))


@pytest.mark.slow
def test_a_planted_overlap_of_two_threads_is_caught(emulate):
    problem, masks = sample_problem(), Experiment("masks", 17)
    with emulate(with_fault("{memory + thread, threads}", "{memory + thread / 2, threads}")):
        found = CudaBackend(problem).count(masks, 1, range(1000))
    assert found != NumpyBackend(problem).count(masks, 1, range(1000))


@pytest.mark.parametrize(
    "line",
    [
        "bar.sync 0;",
        "add.f32 %r1, %r1, %r1;",
        "add.sat.s32 %r1, %r1, %r1;",
        "shr.s32 %r1, %r1, 1;",
        "mov.u32 %r1, %laneid;",
        "ld.shared.u32 %r1, [%rd1];",
        ".local .align 4 .b8 depot[8];",
    ],
)
def test_the_translator_refuses_what_it_does_not_know(line):
    with pytest.raises(UnknownPtxError, match=re.escape(line)):
        translate(f".visible .entry k(\n.param .u32 k_param_0\n)\n{{\n{line}\nret;\n}}\n")

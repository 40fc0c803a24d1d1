"""What real NVRTC makes of the kernels, and whether the emulator would notice a fault in it."""

import re
from contextlib import closing
from typing import get_args

import pytest

from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.compiler import compile_for, compile_source
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.selfcheck import (
    EXPERIMENTS,
    check_against_numpy,
    sample_problem,
    unequal_experiments,
)
from gpurel.kernels import sources
from gpurel.kernels.tally import AlikeKernel, Experiment, UnequalKernel
from tests.backends.cuda.emulator import DeviceFaultError, Emulator, build
from tests.backends.cuda.ptx_to_cpp import UnknownPtxError, translate
from tests.backends.cuda.stand_in import Gpu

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


def test_no_kernel_spills_and_the_self_check_covers_them_all(compiled):
    usages, unequal = compiled.kernels, unequal_experiments(sample_problem())
    defined = re.findall(
        r"(?m)^DEFINE_KERNEL\((\w+)", "".join(map(sources.cuda_source, sources.CUDA_MODULES))
    )

    assert sorted(usage.name for usage in usages) == sorted(defined)
    assert {each.kernel for each in EXPERIMENTS} == set(get_args(AlikeKernel))
    assert {each.kernel for each in unequal} == set(get_args(UnequalKernel))
    assert [usage.spill_bytes for usage in usages] == [0] * len(usages)


@pytest.mark.slow
@pytest.mark.parametrize("arch", OTHER_ARCHS)
def test_no_kernel_spills_on_the_other_architectures(cupy, arch):
    assert {usage.spill_bytes for usage in compile_for(arch).kernels} == {0}


@pytest.mark.slow
@pytest.mark.parametrize("arch", EMULATED_ARCHS)
def test_the_oldest_and_newest_have_no_spills_and_give_numpy_counts(emulate, arch):
    compiled = compile_for(arch)
    assert {usage.spill_bytes for usage in compiled.kernels} == {0}
    with emulate(compiled.ptx):
        check_against_numpy(CudaBackend)


def with_fault(right, wrong):
    source = sources.cuda_source()
    assert source.count(right) == 1
    masks_only = re.sub(r"(?m)^DEFINE_KERNEL\((?!count_masks).+\)", "", source)
    return compile_source(masks_only.replace(right, wrong), "sm_80").ptx


@pytest.mark.slow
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
        "div.s32 %r1, %r1, 3;",
        "mov.u32 %r1, %laneid;",
        "ld.shared.u32 %r1, [%rd1];",
        ".local .align 4 .b8 depot[8];",
    ],
)
def test_the_translator_refuses_what_it_does_not_know(line):
    with pytest.raises(UnknownPtxError, match=re.escape(line)):
        translate(f".visible .entry k(\n.param .u32 k_param_0\n)\n{{\n{line}\nret;\n}}\n")

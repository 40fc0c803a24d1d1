"""What real NVRTC makes of the kernels, and whether the emulator would notice a fault in it."""

import re
from contextlib import closing

import pytest

from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.selfcheck import check_against_numpy, sample_problem, samples
from gpurel.kernels import patches, sources
from gpurel.kernels.experiments.masks import MaskTrials
from tests.backends.cuda.emulator import DeviceFaultError
from tests.kernels.kinds import KERNEL_KINDS

ARCHS = ["sm_75", "sm_80", "sm_86", "sm_89", "sm_90", "sm_100", "sm_120"]
# CUDA's programming guide gives these for sm_75: a multiprocessor has 64 kB, for two teams here.
MOST_REGISTERS, MOST_SHARED_BYTES = 128, 2**15


def test_the_self_check_covers_every_kernel():
    kernels = {each.experiment.kernel for each in samples()}
    in_teams = {each.experiment.kernel for each in samples() if patches.suits_teams(*each[:2])}

    assert kernels == {kind.kernel for kind in KERNEL_KINDS}
    assert in_teams == {kind.kernel for kind in KERNEL_KINDS if kind.team_kernel is not None}


@pytest.mark.slow
@pytest.mark.parametrize("arch", ARCHS)
def test_no_kernel_spills_or_takes_too_much(workshop, arch):
    usages = workshop.usages(arch)
    defined = [name for module in sources.CUDA_MODULES for name in sources.cuda_kernels(module)]

    assert sorted(usage.name for usage in usages) == sorted(defined)
    assert [usage for usage in usages if usage.spill_bytes] == []
    assert max(usage.registers for usage in usages) <= MOST_REGISTERS
    assert 0 < max(usage.shared_bytes for usage in usages) <= MOST_SHARED_BYTES


@pytest.mark.slow
@pytest.mark.parametrize("arch", ARCHS)
def test_each_architecture_gives_numpy_counts(workshop, monkeypatch, arch):
    gpu = workshop.gpu(arch, seed=int(arch[3:]))
    gpu.install(monkeypatch)
    check_against_numpy(CudaBackend)
    launched = {launch.kernel for launch in gpu.launches}
    assert launched == {usage.name for usage in workshop.usages(arch)}


@pytest.fixture
def plant(gpu, monkeypatch):
    def change(module, right, wrong):
        source, unchanged = sources.cuda_source(module), sources.cuda_source
        assert source.count(right) == 1
        masks_only = re.sub(r"(?m)^DEFINE_KERNEL\((?!count_masks).+\)", "", source)
        faulty = masks_only.replace(right, wrong)
        monkeypatch.setattr(sources, "cuda_module", lambda kernel: "faulty")
        monkeypatch.setattr(
            sources, "cuda_source", lambda name: faulty if name == "faulty" else unchanged(name)
        )

    return change


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "right", "wrong", "fault"),
    [
        ("plain", "backward ? left - 1 : 0", "backward ? left : 0", "outside every buffer"),
        ("plain", "{memory + thread, threads}", "{memory + thread / 2, threads}", "a race"),
        (
            "teams",
            "atomicOr(&far, crossing)",
            "far = at_far | crossing",
            "a race between two threads",
        ),
        (
            "teams",
            "if (!__syncthreads_or(pending != 0)) return;",
            "if (own_warp() == 7 || !__syncthreads_or(pending != 0)) return;",
            "a barrier that some threads skip|a race",
        ),
        ("teams", "fill_together(shared.edges, elements, 0);", "", "never written"),
    ],
    ids=["overrun", "overlap", "race", "barrier", "unwritten"],
)
def test_a_fault_planted_in_a_real_kernel_is_caught(plant, module, right, wrong, fault):
    problem, masks = sample_problem(20 if module == "teams" else 5), MaskTrials(17)
    plant(module, right, wrong)
    with closing(CudaBackend(problem)) as backend, pytest.raises(DeviceFaultError, match=fault):
        backend.count(masks, 1, range(100))

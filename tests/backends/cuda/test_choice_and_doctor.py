"""What a user is told, on machines with a working GPU, a faulty one, or none."""

import sys
from typing import get_args

import pytest

import gpurel
from gpurel.backends import choice, selfcheck
from gpurel.backends.cuda import compiler, pace
from gpurel.backends.cuda.device import Device
from gpurel.kernels.tally import AlikeKernel, UnequalKernel
from gpurel.runs import local
from tests.references import FIVE_NODES, GERMANY50

pytestmark = pytest.mark.usefixtures("no_sweep")


def fail_with(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


@pytest.fixture
def every_job_is_large(monkeypatch):
    monkeypatch.setattr(choice, "_COMPILE_SECONDS", 0)


@pytest.fixture
def faulty_gpu(gpu, monkeypatch):
    counts = Device.counts
    monkeypatch.setattr(Device, "counts", lambda device: counts(device) + 1)


def assert_refused(outcome, *phrases):
    assert (outcome.status, outcome.out) == (1, "")
    assert outcome.err.count("\n") == 1
    for phrase in phrases:
        assert phrase in outcome.err


def test_no_cupy(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert_refused(
        cli("estimate", FIVE_NODES, "--backend", "cuda"), "CuPy is not installed", ".[cuda13]"
    )
    assert_refused(cli("doctor", "--compile-for", "sm_80"), "CuPy is not installed")
    assert cli("doctor", "--json").json["backends"]["cuda"]["available"] is False


@pytest.mark.parametrize(
    ("status", "driver", "phrases"),
    [
        (35, 0, ["No NVIDIA driver", "CUDA 13"]),
        (35, 12040, ["too old", "supports CUDA 12.4", ".[cuda12]"]),
        (100, 13000, ["finds no GPU", "CUDA_VISIBLE_DEVICES"]),
        (803, 13000, ["cudaErrorSystemDriverMismatch"]),
    ],
)
def test_no_usable_device(cli, cupy, monkeypatch, status, driver, phrases):
    runtime = cupy.cuda.runtime
    monkeypatch.setattr(runtime, "getDeviceCount", fail_with(runtime.CUDARuntimeError(status)))
    monkeypatch.setattr(runtime, "driverGetVersion", lambda: driver)
    monkeypatch.setattr(runtime, "runtimeGetVersion", lambda: 13020)
    assert_refused(cli("estimate", FIVE_NODES, "--backend", "cuda"), *phrases)


def test_cupy_errors_in_mid_run_become_one_message(cli, gpu):
    cuda = gpu.cupy.cuda
    for error, phrase in [
        (cuda.runtime.CUDARuntimeError(700), "The GPU failed: cudaErrorIllegalAddress"),
        (cuda.compiler.CompileException("bad line", "", "a.cu", ()), "do not compile"),
        (RuntimeError("Failed to find CUDA headers"), "CUDA is incomplete"),
    ]:
        gpu.on_poll = fail_with(error)
        assert_refused(cli("estimate", FIVE_NODES, "--backend", "cuda"), phrase)


def test_auto_leaves_a_small_job_on_the_cpu(gpu):
    assert gpurel.estimate(FIVE_NODES).run.backend != "cuda"
    assert gpu.history == []


@pytest.mark.usefixtures("every_job_is_large")
def test_auto_takes_the_gpu_for_a_large_job_or_says_why_not(gpu):
    assert gpurel.estimate(GERMANY50, levels=9, trials=99).run.hardware == "Emulator 0"
    gpu.device_count = 0
    result = gpurel.estimate(GERMANY50, levels=9, trials=99)
    assert result.run.backend != "cuda"
    assert result.notices[0].startswith("Not using a GPU. The NVIDIA driver finds no GPU")


@pytest.mark.parametrize("backend", ["cuda", "auto"])
@pytest.mark.usefixtures("faulty_gpu", "every_job_is_large")
def test_a_gpu_that_differs_from_numpy_stops_the_run(cli, backend):
    assert_refused(cli("estimate", GERMANY50, "--backend", backend), "does not give NumPy's counts")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"devices": "0-1"}, "names GPU 1"), ({"devices": 0, "backend": "numpy"}, "uses none")],
)
def test_wrong_devices_are_bad_input(gpu, options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(FIVE_NODES, **options)


def test_doctor_checks_and_times_a_device(cli, gpu, monkeypatch):
    monkeypatch.setattr(pace, "MOST_WORDS", 2)
    monkeypatch.setattr(local, "_BATCH_SECONDS", 0)
    cuda = cli("doctor", "--json").json["backends"]["cuda"]

    assert (cuda["available"], cuda["hardware"]) == (True, "Emulator 0")
    assert list(cuda["trials_per_second"]) == ["exact", "masks", "orderings", "cuts", "splitting"]
    assert "Trials a second: exact" in cli("doctor").out


@pytest.mark.usefixtures("faulty_gpu")
def test_doctor_fails_on_a_faulty_device(cli):
    outcome = cli("doctor")
    assert outcome.status == 1
    assert outcome.out.splitlines()[1].split()[:2] == ["cuda", "WRONG"]


@pytest.mark.slow
def test_doctor_compiles_for_a_gpu_that_is_not_there(cli, compiled, monkeypatch):
    assert "NVRTC knows" in cli("doctor", "--compile-for", "ampere").err
    monkeypatch.setattr(compiler, "compile_for", {"sm_80": compiled}.get)
    rows = cli("doctor", "--compile-for", "sm_80", "--json").json["kernels"]

    assert [list(row) for row in rows] == [["name", "arch", "registers", "spill_bytes"]] * 27
    assert all(row["arch"] == "sm_80" and 8 < row["registers"] < 256 for row in rows)


@pytest.mark.parametrize("kernel", [*get_args(AlikeKernel), *get_args(UnequalKernel)])
def test_the_self_check_could_see_a_wrong_count(kernel):
    counts = [
        each
        for _, expected in selfcheck._expected(None, kernel in get_args(AlikeKernel))
        for experiment, each in expected.items()
        if experiment.kernel == kernel
    ]
    is_telling = [len(set(each)) > 1 or 0 < each[0] != 135 for each in counts]
    assert all(is_telling) if kernel in ("states", "types", "tempering") else any(is_telling)

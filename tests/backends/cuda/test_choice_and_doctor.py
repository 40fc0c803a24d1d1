"""What a user is told, on machines with a working GPU, a faulty one, or none."""

import itertools
import sys
import threading
from contextlib import closing
from functools import partial
from importlib import import_module
from types import SimpleNamespace

import numpy as np
import pytest

import gpurel
from bench.large_networks import torus
from gpurel.analyses import question, session
from gpurel.backends import choice, machine, selfcheck
from gpurel.backends.cuda import compiler, pace
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.device import Device
from gpurel.backends.machine import LocalMachine
from gpurel.backends.native import NativeBackend
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.outages import Notes, OutageSetup
from gpurel.kernels.tally import Span
from gpurel.model.ending import carry_on
from gpurel.runs import local, rehearsal
from tests.backends.cuda.stand_in import EDGES, START
from tests.kernels.kinds import KERNEL_KINDS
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
    download = Device.download
    monkeypatch.setattr(Device, "download", lambda *arguments: download(*arguments) * 2)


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
    gpu.archs = []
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


@pytest.mark.parametrize("arch", [60, 70])
def test_a_p100_or_v100_is_sent_to_cuda_12(cli, gpu, arch):
    gpu.archs = [arch]
    outcome = cli("estimate", FIVE_NODES, "--backend", "cuda")
    assert_refused(outcome, f"is sm_{arch}", "Whatever `nvidia-smi` shows", ".[cuda12]")
    gpu.archs = [arch, 80]
    assert gpurel.estimate(FIVE_NODES, backend="cuda").run.hardware == "Emulator 1"


@pytest.mark.usefixtures("native")
def test_a_job_that_turns_out_long_moves_to_every_gpu(gpu, monkeypatch):
    clock = SimpleNamespace(monotonic=partial(next, itertools.count(step=3)))
    monkeypatch.setattr(choice, "time", clock)
    gpu.archs = [80, 80]
    options = {"method": "orderings", "trials": 500, "batch_size": 100, "seed": 1}
    moved, stayed = (gpurel.estimate(GERMANY50, backend=b, **options) for b in ("auto", "native"))

    assert (moved.run.backend, moved.run.hardware) == ("cuda", "Emulator 0, Emulator 1")
    assert min(each.arguments[START] for each in gpu.launches if each.arguments[EDGES] == 88) == 200
    assert moved.spectrum.z.tolist() == stayed.spectrum.z.tolist()


@pytest.mark.usefixtures("native")
def test_the_processor_solves_while_the_gpu_labels(gpu, monkeypatch):
    monkeypatch.setattr(machine, "_FEWEST_WORDS", 2)
    problem = selfcheck.sample_problem(30)
    ones = np.ones(problem.element_count)
    setup = OutageSetup(Marks.of(ones / 10), np.arange(8), ones, 4, Notes.ESSENTIALS, 1)
    labelling, overlaps, next_launch = setup.labelling(problem, 0), [], threading.Event()

    def used_cells(islands, word):
        if not overlaps:
            overlaps.append(next_launch.wait(20))
        return islands[: islands[0]].tolist()

    gpu.on_poll = lambda: gpu.launches[-1].arguments[START] and next_launch.set()
    with closing(CudaBackend(problem)) as cuda, closing(NativeBackend(problem)) as native:
        found, expected = (
            list(
                LocalMachine(each, problem, 1).for_words(
                    labelling, Span(1, 0, 256), used_cells, carry_on
                )
            )
            for each in (cuda, native)
        )
    assert (found, overlaps) == (expected, [True])


@pytest.mark.usefixtures("native")
def test_a_list_that_outgrows_its_room_is_made_again(gpu, monkeypatch):
    problem = selfcheck.sample_problem(17)
    labelling = selfcheck.sample_labelling(problem, np.full(problem.element_count, 0.3))

    def lists(backend):
        with closing(backend):
            words = LocalMachine(backend, problem, 1).for_words
            cells = partial(
                words, labelling, Span(1, 0, 320), lambda each, _: each[: each[0]].tolist()
            )
            return [list(cells(carry_on)) for _ in range(2)][-1]

    expected = lists(NativeBackend(problem))
    monkeypatch.setattr(machine, "_USUAL_SHARE", 0.5)
    monkeypatch.setattr(machine, "_ROOM_TO_SPARE", 0.9)
    assert lists(CudaBackend(problem)) == lists(NativeBackend(problem)) == expected
    assert len({launch.arguments[START] for launch in gpu.launches}) > 1


@pytest.mark.usefixtures("native")
def test_kernels_compile_while_a_large_file_is_read(gpu, monkeypatch, tmp_path):
    np.savetxt(path := tmp_path / "torus.txt", torus(20), "%d")
    monkeypatch.setattr(session, "_LARGE_FILE_BYTES", 1000)
    monkeypatch.setattr(choice, "_START_SECONDS", 0)
    monkeypatch.setattr(choice, "_START_SECONDS_FOR_AN_EDGE", 0)
    read, launched_by_then = question.read_inputs, []

    def read_slowly(*arguments):
        for thread in threading.enumerate():
            if thread.name == "gpurel warm-up":
                thread.join()
        launched_by_then.extend(launch.kernel for launch in gpu.launches)
        return read(*arguments)

    monkeypatch.setattr(question, "read_inputs", read_slowly)
    result = gpurel.estimate(path, method="masks", levels=150, trials=96, batch_size=32)
    assert (set(launched_by_then), result.run.backend) == ({"run_teams"}, "cuda")


@pytest.mark.slow
@pytest.mark.usefixtures("native")
def test_doctor_checks_and_times_a_device(cli, gpu, monkeypatch):
    monkeypatch.setattr(pace, "MOST_WORDS", 2)
    monkeypatch.setattr(local, "_BATCH_SECONDS", 0)
    monkeypatch.setattr(import_module("gpurel.analyses.doctor"), "_RACES", [(20, 2)])
    checkup = cli("doctor", "--json").json
    cuda = checkup["backends"]["cuda"]

    assert (cuda["available"], cuda["hardware"]) == (True, "Emulator 0")
    assert set(cuda["trials_per_second"]) == {
        each.experiment.kernel for each in selfcheck.samples()
    }
    assert [row["kernel"] for row in cuda["large"]] == ["masks", "orderings", "states", "labels"]
    assert checkup["versions"]["GPU 0"] == "Emulator 0 (sm_80)"
    monkeypatch.setattr(gpurel, "doctor", lambda: checkup)
    for phrase in "Trials a second: exact", "cuda, trials a second", "NVRTC 13.5":
        assert phrase in " ".join(cli("doctor").out.split())


def test_doctor_plans_with_no_gpu_and_no_cupy(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "cupy", None)
    np.savetxt(path := tmp_path / "torus.txt", torus(100), "%d")
    job = "--method", "masks", "--levels", 9, "--trials", 100
    small, large = (
        cli("doctor", "--plan", path, *job, "--device-memory", size, "--json").json["plan"]
        for size in ("100MB", "8")
    )
    for plan, memory in (small, 1e8), (large, 8e9):
        assert 100_000 <= plan["batch_size"] <= 1_000_000
        assert plan["network_bytes"] < plan["device_bytes"] < plan["device_memory"] == memory
    assert small["threads"] < large["threads"]
    assert f"{large['threads']:,}" in cli("doctor", "--plan", path, *job).out


@pytest.mark.usefixtures("native")
def test_a_plan_stops_a_long_job_and_tells_what_it_would_take(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(rehearsal, "_SECONDS_TO_TIME", 0.05)
    np.savetxt(path := tmp_path / "torus.txt", torus(50), "%d")
    flags = "--plan", path, "--mtbf", 4000, "--mttr", 10, "--method", "rare", "--importance"
    job = cli("doctor", *flags, "--trials", "1e11", "--json").json["plan"]["job"]
    assert (job["analysis"], job["methods"]) == ("availability", ["contraction"])
    # No processor does a trial on 5,000 edges in 10 ns.
    assert job["seconds"] > 1000
    assert 0 < job["kernel_share"] < 1
    assert 0 < job["least_device_bytes"] < job["enough_device_bytes"]
    limited = cli("doctor", *flags, "--trials", "1e11", "--time-limit", "1h")
    assert "about 60 minutes" in limited.out or "about 1 h" in limited.out


def test_a_plan_of_an_exact_job_needs_no_gpu(cli):
    job = gpurel.doctor(plan=[(1, 2), (2, 3)], analysis="supply", sources=1, mtbf=9, mttr=1)
    assert job["plan"]["job"]["methods"] == ["exact"]
    assert job["plan"]["job"]["kernel_share"] == job["plan"]["job"]["enough_device_bytes"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--device-memory", "8GB"], "--device-memory is for --plan"),
        (["--format", "gml"], "--format is for --plan"),
        (["--plan", GERMANY50, "--device-memory", "1kB"], "needs at least"),
        (["--plan", GERMANY50, "--device-memory", "lots"], "--device-memory"),
        (["--mtbf", "9"], "--mtbf is for --plan"),
        (["--plan", GERMANY50, "--analysis", "supply", "--levels", "3"], "has no --levels"),
        (["--plan", "missing.csv"], "missing.csv"),
    ],
)
def test_a_wrong_plan_is_bad_input(cli, flags, message):
    outcome = cli("doctor", *flags)
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.usefixtures("faulty_gpu")
def test_doctor_fails_on_a_faulty_device(cli):
    outcome = cli("doctor")
    assert outcome.status == 1
    assert outcome.out.splitlines()[1].split()[:2] == ["cuda", "WRONG"]


@pytest.mark.slow
def test_doctor_compiles_for_a_gpu_that_is_not_there(cli, workshop, monkeypatch):
    assert "NVRTC knows" in cli("doctor", "--compile-for", "ampere").err
    monkeypatch.setattr(compiler, "compile_for", workshop.usages)
    rows = cli("doctor", "--compile-for", "sm_80", "--json").json["kernels"]

    fields = ["name", "arch", "registers", "spill_bytes", "shared_bytes"]
    assert [list(row) for row in rows] == [fields] * 29
    assert all(row["arch"] == "sm_80" and 8 < row["registers"] <= 128 for row in rows)


@pytest.mark.parametrize("kernel", [kind.kernel for kind in KERNEL_KINDS])
def test_the_self_check_could_see_a_wrong_count(kernel):
    is_telling = {"small": [], "large": []}
    for sample in selfcheck.samples():
        is_large = sample.problem.edge_count > 100
        if sample.experiment.kernel == kernel and (is_large or not sample.problem.routes):
            counts = selfcheck.expected_counts(sample)
            tells = len(set(counts)) > 1 or 0 < counts[0] != len(sample.trials)
            is_telling["large" if is_large else "small"].append(tells)
    assert all(is_telling["large"])
    assert (all if kernel in ("states", "types", "tempering") else any)(is_telling["small"])

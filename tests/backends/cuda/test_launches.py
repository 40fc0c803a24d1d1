"""The real backend's batching, on the emulator. Expected counts are the NumPy backend's."""

import gc
import time
from contextlib import closing
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import gpurel
from gpurel.backends.cuda import pace, teams, threads
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.device import Device
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.selfcheck import EXPERIMENTS, sample_problem
from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.kernels.problem import Problem
from tests.backends.cuda.stand_in import (
    EDGES,
    FIRST_STEP,
    LONGEST_QUEUE,
    ROW_THREADS,
    START,
    STOP,
    STOP_STEP,
)
from tests.references import GERMANY50

TORUS = sample_problem(lost_nodes=3)
PATH_WITH_A_TWIN = Problem(3, np.array([[0, 1], [0, 1], [1, 2]], dtype=np.uint32), 3)
ONE_FAILURE = MaskTrials(1)


def assert_numpy_counts(backend, problem, experiment, trials):
    expected = NumpyBackend(problem).count(experiment, 5, trials)
    assert backend.count(experiment, 5, trials).tolist() == expected.tolist()


def others_bytes(experiment, trials):
    """All but the scratch."""
    counts, table = experiment.no_counts(50, trials), experiment.table(TORUS)
    return sum(each.nbytes for each in (TORUS.edges, TORUS.rule, counts, table)) + 4


def batch_sizes(gpu):
    firsts = [launch.arguments for launch in gpu.launches if launch.arguments[FIRST_STEP] == 0]
    return [arguments[STOP] - arguments[START] for arguments in firsts]


def test_batches_grow_from_1e5_to_1e6_trials_and_only_counts_come_back(gpu):
    assert_numpy_counts(
        CudaBackend(PATH_WITH_A_TWIN), PATH_WITH_A_TWIN, ONE_FAILURE, range(1_100_007)
    )

    assert batch_sizes(gpu) == [100_000, 1_000_000, 7]
    assert [size for action, size in gpu.history if action == "download"] == [8]


def test_the_network_goes_up_once_and_the_launches_of_a_batch_are_queued_together(gpu):
    backend = CudaBackend(TORUS)
    for experiment in EXPERIMENTS * 2:
        assert_numpy_counts(backend, TORUS, experiment, range(max(70, experiment.unit)))

    assert sum(detail is TORUS.edges for _, detail in gpu.history) == 1
    later = [
        before
        for before, (action, launch) in pairwise(gpu.history)
        if action == "launch" and launch.arguments[FIRST_STEP] > 0
    ]
    assert len(later) > 20
    # The host only looks up after every 64 launches.
    assert sum(action != "launch" for action, _ in later) <= len(gpu.launches) // 64


@pytest.mark.parametrize("experiment", EXPERIMENTS[:-1], ids=lambda experiment: experiment.kernel)
def test_batches_shrink_to_fit_free_memory(gpu, experiment):
    gpu.free_bytes = 4 * experiment.scratch_rows(TORUS) * 9 + others_bytes(experiment, 497)
    assert_numpy_counts(CudaBackend(TORUS), TORUS, experiment, range(3, 500))
    assert batch_sizes(gpu) == [7 * 32 - 3, 7 * 32, 52]


@pytest.mark.parametrize("words_that_fit", [25, 45])
def test_batches_of_splitting_hold_whole_populations(gpu, words_that_fit):
    splitting = EXPERIMENTS[-1]
    gpu.archs = [80, 80]
    gpu.free_bytes = 4 * splitting.scratch_rows(TORUS) * words_that_fit
    gpu.free_bytes += others_bytes(splitting, 1536)
    assert_numpy_counts(CudaBackend(TORUS, [0, 1]), TORUS, splitting, range(512, 2048))
    assert set(batch_sizes(gpu)) == ({512} if words_that_fit == 25 else {512, 1024})


def test_out_of_memory_halves_the_batch_and_keeps_the_result(gpu):
    gpu.largest_allocation = 4 * ORDERINGS.scratch_rows(TORUS) * 20
    assert_numpy_counts(CudaBackend(TORUS), TORUS, ORDERINGS, range(64 * 32))
    assert batch_sizes(gpu) == [16 * 32] * 4


def test_memory_too_short_for_one_word_is_a_clear_error(gpu):
    backend = CudaBackend(TORUS)
    gpu.largest_allocation = 450
    with pytest.raises(gpurel.BackendError, match="too little free memory"):
        backend.count(ORDERINGS, 1, range(1000))


@pytest.mark.parametrize(("round_seconds", "most_launches"), [(1e-5, 1), (0.02, 8), (0.3, 30)])
def test_launches_are_sized_from_measured_time(gpu, monkeypatch, round_seconds, most_launches):
    def seconds_for(launch):
        return round_seconds * (min(launch.arguments[STOP_STEP], 23) - launch.arguments[FIRST_STEP])

    monkeypatch.setattr(pace, "MOST_WORDS", 2)
    monkeypatch.setattr(threads, "Pace", lambda: pace.Pace(words=2))
    gpu.seconds_for = seconds_for
    backend = CudaBackend(TORUS)
    for _ in range(4):
        gpu.history.clear()
        assert_numpy_counts(backend, TORUS, ORDERINGS, range(64))
        assert max(map(seconds_for, gpu.launches)) <= max(0.2, round_seconds)
    assert len(gpu.launches) <= most_launches


def test_a_batch_that_cannot_be_split_by_steps_gets_fewer_trials():
    exact = pace.Pace()
    exact.record(exact.words, [1e-4])
    assert exact.words * 32 == 1_000_000
    for _ in range(3):
        exact.record(exact.words, [exact.words * 2e-5])
    assert exact.words * 2e-5 == pytest.approx(0.1, rel=0.01)


def test_offsets_past_2_to_the_32(gpu, monkeypatch):
    monkeypatch.setattr(threads, "_WARP", 2**25)
    gpu.free_bytes = 2**40
    assert_numpy_counts(CudaBackend(TORUS), TORUS, ORDERINGS, range(64))
    assert gpu.launches[0].arguments[ROW_THREADS] * ORDERINGS.scratch_rows(TORUS) > 2**33


def test_an_argument_of_the_wrong_size_is_noticed(gpu, monkeypatch):
    backend = CudaBackend(TORUS)
    monkeypatch.setattr(np, "uint64", np.uint32)
    with pytest.raises(AssertionError, match="wrong arguments"):
        backend.count(ORDERINGS, 1, range(10))


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("side", [5, 20], ids=["threads", "teams"])
def test_ctrl_c_ends_the_work_and_leaves_the_backend_usable(gpu, monkeypatch, side):
    monkeypatch.setattr(teams, "_MOST_EDGE_WORDS", 0)
    monkeypatch.setattr(teams, "_USUAL_WORDS", 2)
    problem = sample_problem(side)
    backend = CudaBackend(problem)
    with pytest.raises(KeyboardInterrupt):
        backend.count(ORDERINGS, 1, range(10**12), interrupt)
    assert_numpy_counts(backend, problem, ORDERINGS, range(40))


def test_a_stop_at_the_first_launch_cancels_all_that_was_queued(gpu, monkeypatch):
    launch = Device.launch

    def launch_and_stop(device, *arguments):
        launch(device, *arguments)
        device.job.is_stopped = True

    monkeypatch.setattr(Device, "launch", launch_and_stop)
    assert not CudaBackend(TORUS).count(EveryMask(30), 1, range(64)).any()
    # Each warp reads the flag, and no more.
    assert [counts.instructions < 400 for counts in gpu.counts] == [True]


def test_a_chain_of_thousands_of_launches_waits_between_them(gpu):
    table = partial(chance_tables.for_tempering, np.full(50, 0.6), [0.9, 1], [0, 400], None)
    gpu.emulator.launch = lambda *launch: None
    CudaBackend(TORUS).count(TemperingTrials(0, (0, 0), make_table=table), 1, range(512))
    assert len(gpu.launches) > LONGEST_QUEUE


def test_counts_that_do_not_fit_beside_the_scratch_take_its_room(gpu):
    gpu.free_bytes = 60_000
    backend = CudaBackend(TORUS)
    assert_numpy_counts(backend, TORUS, ORDERINGS, range(2048))
    assert_numpy_counts(backend, TORUS, CUTS, range(4096))


@pytest.mark.parametrize("side", [5, 20], ids=["threads", "teams"])
def test_a_fault_is_not_taken_for_a_busy_gpu(gpu, side):
    gpu.on_poll = lambda: setattr(gpu, "status", 700)
    with (
        closing(CudaBackend(sample_problem(side))) as backend,
        pytest.raises(gpurel.BackendError, match="cudaErrorIllegalAddress"),
    ):
        backend.count(ORDERINGS, 1, range(64))


@pytest.mark.parametrize(
    ("devices", "used"), [(None, {0, 1, 2}), ("all", {0, 1, 2}), ("2,0", {0, 2}), (1, {1})]
)
def test_the_chosen_devices_share_the_work_and_no_other_is_touched(gpu, devices, used):
    gpu.archs, gpu.free_bytes = [80] * 3, 16_000
    gpu.on_poll = partial(time.sleep, 0.005)
    options = {"method": "orderings", "trials": 2000, "seed": 4, "mtbf": 100, "mttr": 1}
    result = gpurel.estimate(GERMANY50, backend="cuda", devices=devices, **options)
    gc.collect()

    assert result.run.backend == "cuda"
    assert {launch.device for launch in gpu.launches if launch.arguments[EDGES] == 88} == used
    assert (gpu.contexts, gpu.held) == (used, {})
    assert result.indices == gpurel.estimate(GERMANY50, backend="numpy", **options).indices

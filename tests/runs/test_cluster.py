"""A real scheduler and workers on loopback. The expected counts are those of a local run."""

import asyncio
import pickle
import signal
import socket
import sys
import time
from contextlib import closing
from unittest import mock

import pytest

import gpurel
from bench.cluster import Cluster
from bench.large_networks import torus
from bench.risks import question
from gpurel.runs import backlog, scheduler, worker
from gpurel.runs import cluster as cluster_source
from gpurel.runs.journal import Journal
from tests.analyses.test_availability import MESH
from tests.analyses.test_supply import GRID
from tests.records.test_checkpoints import CUBE, RUNS, answer_of
from tests.runs.test_one_backend import NODE_BY_NODE

distributed = pytest.importorskip("distributed", reason="needs Dask, from the dask extra")
pytestmark = pytest.mark.usefixtures("native", "no_sweep")

LONG_RUN = {"method": "orderings", "trials": 20_000, "seed": 5}
NO_COMPILED_KERNELS = "import sys; sys.modules['_gpurel_native'] = None"


def wait_until(holds):
    deadline = time.monotonic() + 20
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def cluster():
    with closing(Cluster()) as started:
        started.add_worker()
        yield started


@pytest.fixture(scope="module")
def client(cluster):
    with distributed.Client(cluster.address, set_as_default=False) as connected:
        connected.wait_for_workers(1, timeout=60)
        yield connected


@pytest.fixture
def add_worker(cluster, client):
    """Adds a worker for one test."""
    added = []

    def add(preload=""):
        added.append(cluster.add_worker(preload))
        try:
            client.wait_for_workers(1 + sum(each.poll() is None for each in added), timeout=60)
        except TimeoutError:
            pytest.fail(f"A worker is missing:\n{cluster.log()[-6000:]}")
        return added[-1]

    yield add
    for process in added:
        process.kill()
        process.wait()
    while len(client.nthreads()) > 1:
        pass


@pytest.fixture
def on_batch(monkeypatch):
    """Maps a batch's number to what happens once it is back. Each batch is as small as can be."""
    actions, add, count = {}, Journal.add, iter(range(10**9))

    def acting(journal, experiment, batch):
        add(journal, experiment, batch)
        actions.pop(next(count), lambda: None)()

    monkeypatch.setattr(Journal, "add", acting)
    monkeypatch.setattr(backlog, "_TASK_SECONDS", 0)
    yield actions
    assert not actions


@pytest.fixture
def calls(monkeypatch):
    """Each call's worker and function, with the number of unanswered calls before it."""
    made, answers, call = [], [], scheduler.Scheduler.call

    def listing(self, worker, function, *arguments):
        made.append((worker, function, sum(not answer.done() for answer in answers)))
        answers.append(call(self, worker, function, *arguments))
        return answers[-1]

    monkeypatch.setattr(scheduler.Scheduler, "call", listing)
    return made


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_every_method_gives_the_counts_of_a_local_run(client, name):
    result = gpurel.estimate(CUBE, client=client, seed=5, **RUNS[name])

    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, seed=5, **RUNS[name]))
    assert (result.run.backend, client.status) == ("dask", "running")


def test_a_criterion_with_routes_reaches_the_workers(client):
    options = {"sources": (0,) * 5, "max_hops": 6, "fail": "both", "trials": 900, "seed": 5}
    result = gpurel.estimate(CUBE, client=client, **options)
    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, **options))


@pytest.mark.parametrize("method", ["masks", "rare"])
def test_unequal_elements_and_pairs_reach_the_workers(client, method):
    options = {"pairs": {(0, 7): 1, (2, 9): 2}, "importance": True, "trials": 16384, "seed": 5}
    there, here = (
        gpurel.availability(MESH, method=method, client=each, **options) for each in (client, None)
    )
    assert answer_of(there) == answer_of(here)
    assert there.run.backend == "dask"


@pytest.mark.slow
def test_shared_risks_reach_the_workers(client):
    options = question(torus(45), 300, 4e6, method="rare", trials=1024, seed=5)
    there, here = (gpurel.availability(**options, client=each) for each in (client, None))
    assert answer_of(there) == answer_of(here)


@pytest.mark.slow
def test_a_problem_for_each_node_takes_one_client(cluster, client, calls):
    options = NODE_BY_NODE | {"failure_probability": 0.3, "method": "masks", "seed": 5}
    with mock.patch.object(scheduler, "_connect", wraps=scheduler._connect) as connect:
        there = gpurel.supply(**options, trials=1024, scheduler=cluster.address)

    assert answer_of(there) == answer_of(gpurel.supply(**options, trials=1024))
    assert connect.call_count == 1
    assert [function for _, function, _ in calls].count("begin") == 5


@pytest.mark.slow
def test_supply_reaches_the_workers(client):
    there, here = (gpurel.supply(**GRID | {"importance": True}, client=c) for c in (client, None))
    assert answer_of(there) == answer_of(here)
    assert there.run.backend == "dask"


@pytest.mark.slow
@pytest.mark.parametrize("command", [gpurel.estimate, gpurel.availability])
def test_contraction_reaches_the_workers(client, command):
    options = {"failure_probability": 0.02, "method": "rare", "trials": 1024, "seed": 5}
    there, here = (command(torus(45), client=each, **options) for each in (client, None))
    assert answer_of(there) == answer_of(here)
    assert there.to_dict()["format"] == 3
    assert 0 < there.run.kernel_seconds < there.run.seconds


@pytest.mark.slow
def test_a_worker_gets_the_marks_of_contraction_once(client, on_batch, monkeypatch):
    sizes, call = [], scheduler.Scheduler.call

    def measuring(self, address, function, *arguments):
        if function == "count":
            sizes.append(len(pickle.dumps(arguments)))
        return call(self, address, function, *arguments)

    monkeypatch.setattr(scheduler.Scheduler, "call", measuring)
    options = {"failure_probability": 0.02, "method": "rare", "trials": 4096, "seed": 5}
    gpurel.availability(torus(45), client=client, **options)
    first, *later = sizes
    assert first > len(torus(45))
    assert len(later) > 1
    assert max(later) < 200


@pytest.mark.slow
def test_a_killed_workers_trials_go_to_the_others(cluster, add_worker, on_batch, calls):
    on_batch[6] = add_worker().kill
    result = gpurel.estimate(CUBE, scheduler=cluster.address, **LONG_RUN)

    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, **LONG_RUN))
    assert result.notices[0].startswith("Lost the worker")
    greeted = [worker for worker, function, _ in calls if function == "begin"]
    assert len(greeted) == len(set(greeted)) == 2
    assert max(unanswered for _, _, unanswered in calls) < 4


@pytest.mark.slow
def test_unlike_workers_mix_and_a_checkpoint_keeps_the_holes_they_leave(
    client, add_worker, on_batch, tmp_path
):
    slow = add_worker(NO_COMPILED_KERNELS)
    on_batch[3] = lambda: slow.send_signal(signal.SIGSTOP)
    on_batch[12] = lambda: signal.raise_signal(signal.SIGINT)
    with pytest.raises(gpurel.Interrupted) as stop:
        gpurel.estimate(CUBE, client=client, checkpoint=tmp_path / "run", **LONG_RUN)
    partial = stop.value.result

    assert "1 worker: numpy" in partial.run.hardware
    assert "1 worker: native" in partial.run.hardware
    assert len(partial.to_dict()["record"]["tallies"][0]["spans"]) > 1
    resumed = gpurel.estimate(CUBE, checkpoint=tmp_path / "run", **LONG_RUN)
    assert answer_of(resumed) == answer_of(gpurel.estimate(CUBE, **LONG_RUN))


@pytest.mark.slow
def test_a_worker_that_hangs_does_not_hold_up_the_end(client, add_worker, on_batch, monkeypatch):
    monkeypatch.setattr(cluster_source, "_PATIENCE_SECONDS", 3)
    hanging = add_worker()
    on_batch[6] = lambda: hanging.send_signal(signal.SIGSTOP)
    result = gpurel.estimate(CUBE, client=client, **LONG_RUN)
    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, **LONG_RUN))


@pytest.mark.slow
def test_a_worker_that_joins_late_takes_over(on_batch):
    with closing(Cluster()) as own:
        first = own.add_worker()
        on_batch[2] = lambda: (first.kill(), own.add_worker())
        result = gpurel.estimate(CUBE, scheduler=own.address, **LONG_RUN)
    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, **LONG_RUN))


@pytest.mark.slow
def test_a_scheduler_that_dies_ends_the_run_with_its_trials_saved(on_batch, tmp_path):
    with closing(Cluster()) as own:
        own.add_worker()
        on_batch[2] = own.scheduler.kill
        with pytest.raises(gpurel.BackendError, match="has gone away"):
            gpurel.estimate(CUBE, scheduler=own.address, checkpoint=tmp_path / "run", **LONG_RUN)
    assert gpurel.load(tmp_path / "run").run.trials > 0


@pytest.mark.parametrize(
    ("preload", "message"),
    [
        (
            "from gpurel.kernels import problem; problem.STREAM_VERSION = 99",
            "version 99 of the random",
        ),
        pytest.param(
            # Dask may run this twice in one module.
            "import distributed.versions as v\n"
            "v.get_system_info = lambda real=v.get_system_info: real() | {'python': '3.99.0'}",
            "has Python 3.99",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            "import sys; sys.modules['gpurel'] = None",
            "cannot import gpurel",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_wrong_worker_is_named_even_in_a_short_run(client, add_worker, preload, message):
    add_worker(preload)
    with pytest.raises(gpurel.BackendError, match=f"The worker tcp://127.0.0.1.* {message}"):
        gpurel.estimate(CUBE, method="orderings", trials=10, client=client)


def test_tasks_that_always_fail_end_the_run(client, monkeypatch):
    def failing(*arguments):
        return lambda: 1 / 0

    monkeypatch.setattr(scheduler, "_entry", failing)
    with pytest.raises(gpurel.BackendError, match="gets no batch done: ZeroDivisionError"):
        gpurel.estimate(CUBE, client=client)


def test_an_error_with_no_text_is_named(monkeypatch):
    monkeypatch.setattr(worker, "end", mock.Mock(side_effect=MemoryError))
    answer = scheduler._entry("w", "end", ())()
    assert answer == ("refused", "The worker w failed: MemoryError")


def test_a_call_that_is_cancelled_while_its_gather_waits_leaves_the_client_whole(cluster):
    with distributed.Client(cluster.address, set_as_default=False) as own:
        own.wait_for_workers(1, timeout=60)
        (address,) = own.nthreads()
        slots = own._gather_semaphore = asyncio.Semaphore(0)
        answer = scheduler.Scheduler(None, own).call(address, "stream_version")
        wait_until(lambda: own._gather_future)
        assert answer.cancel()
        own.loop.add_callback(slots.release)
        assert own.submit(abs, -3).result(timeout=10) == 3


def test_a_stopped_run_frees_its_backend_on_a_busy_worker(client, monkeypatch):
    def open_runs():
        from gpurel.runs import worker

        return len(worker._runs)

    # Its first task would take hours, and holds the worker's one thread.
    monkeypatch.setitem(cluster_source._FIRST_SPEEDS, "native", 1e14)
    gpurel.estimate(CUBE, method="orderings", trials=1e12, time_limit=1.5, client=client)
    wait_until(lambda: not any(client.run(open_runs).values()))
    assert client.submit(abs, -3).result(timeout=10) == 3


@pytest.mark.slow
def test_an_adaptive_cluster_starts_its_first_worker():
    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=0, **where) as adaptive,
        distributed.Client(adaptive, set_as_default=False) as own,
    ):
        adaptive.adapt(minimum=0, maximum=1, interval="200ms", wait_count=50)
        result = gpurel.estimate(CUBE, client=own, time_limit=60, **LONG_RUN)
    assert answer_of(result) == answer_of(gpurel.estimate(CUBE, **LONG_RUN))


def test_a_scheduler_with_no_workers(cli, monkeypatch):
    monkeypatch.setattr(cluster_source, "_FIRST_WORKER_SECONDS", 0.3)
    with closing(Cluster()) as empty:
        outcome = cli("estimate", "topohub:sndlib/germany50", "--scheduler", empty.address)
    assert (outcome.status, outcome.out) == (1, "")
    assert f"Start one with `dask worker {empty.address}`" in outcome.err


@pytest.mark.parametrize("listens", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_scheduler_that_cannot_be_reached(monkeypatch, listens):
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        with pytest.raises(gpurel.BackendError, match="cannot be reached"):
            gpurel.estimate(CUBE, scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


def test_we_open_no_port(cluster, client, on_batch):
    import psutil

    states = []
    on_batch[0] = lambda: states.extend(each.status for each in psutil.Process().net_connections())
    gpurel.estimate(CUBE, method="orderings", trials=10, scheduler=cluster.address)
    assert set(states) == {psutil.CONN_ESTABLISHED}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": ""}, "Give an address"),
        ({"scheduler": "gopher://127.0.0.1:1"}, "Give an address"),
        ({"client": "tcp://127.0.0.1:1"}, "must be a blocking Dask Client"),
    ],
)
def test_a_bad_address_or_client_is_bad_input(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(CUBE, **options)


def test_without_dask_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gpurel.BackendError, match=r"\[dask\]"):
        gpurel.estimate(CUBE, scheduler="tcp://127.0.0.1:1")

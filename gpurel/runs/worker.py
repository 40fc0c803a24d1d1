"""What runs on a Dask worker. Only plain data goes to and fro, so any two versions can talk."""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from gpurel.backends import choice
from gpurel.backends.machine import LocalMachine
from gpurel.kernels import problem
from gpurel.kernels.experiments.base import Experiment, Fields
from gpurel.kernels.experiments.catalogue import from_message
from gpurel.kernels.tally import Span
from gpurel.model.ending import Ending, StopRequestError
from gpurel.runs.local import LocalSource

# A client that is killed never says goodbye, so only the latest runs keep their backends.
_MOST_RUNS = 4


@dataclass
class _Run:
    machine: LocalMachine
    source: LocalSource
    problem_number: int
    """A task that comes late may be for an earlier problem."""
    # A backend uses all of the worker's threads, so tasks take turns on it.
    turn: threading.Lock = field(default_factory=threading.Lock)
    is_over: bool = False
    experiments: dict[int, Experiment] = field(default_factory=dict)
    """Those with large arrays, by the slot that the client has put each in."""

    def watch(self) -> None:
        if self.is_over:
            raise StopRequestError(Ending.INTERRUPTED)

    def close(self) -> None:
        """A task that is under way gives up."""
        self.is_over = True
        with self.turn:
            self.machine.close()


_runs: dict[tuple[str, str], _Run] = {}
# The end of a run can overtake its beginning.
_ended: deque[str] = deque(maxlen=1000)
_runs_lock, _opening = threading.Lock(), threading.Lock()


def stream_version() -> int:
    return problem.STREAM_VERSION


def begin(run: str, job: dict[str, Any]) -> dict[str, Any]:
    """Loads a problem. For a run's first, it opens this worker's best backend."""
    from distributed import get_worker

    worker, notices = get_worker(), list[str]()
    edges, rule = (np.frombuffer(job[key], "<u4").astype(np.uint32) for key in ("edges", "rule"))
    given = problem.Problem.from_rule(
        job["node_count"], edges.reshape(-1, 2), job["nodes_needed"], rule
    )
    threads = job["threads"] or worker.state.nthreads
    key, number = (run, worker.address), job["problem_number"]
    with _opening:
        if (found := _runs.get(key)) is None:
            placement = choice.Placement(job["backend"], threads, job["devices"])
            backend = choice.open_backend(given, placement, job["core_seconds"], notices.append)
            machine = LocalMachine(backend, given, threads)
            _keep(key, found := _Run(machine, LocalSource(machine, job["batch_size"]), number))
    with found.turn:
        if number > found.problem_number and not found.is_over:
            found.machine.load(given)
            found.problem_number = number
            found.experiments.clear()
    backend = found.machine.backend
    description = {"backend": backend.name, "hardware": backend.describe(), "threads": threads}
    return description | {"notices": notices}


def count(
    run: str,
    problem_number: int,
    slot: int | None,
    message: tuple[str, Fields] | None,
    span: tuple[int, int, int],
) -> Any:
    """A tally's counts and cells and the seconds in kernels, or "forgotten" if the problem is gone.

    An experiment that comes with a slot is kept there, and later tasks name only the slot.
    """
    from distributed import get_worker

    if (found := _runs.get((run, get_worker().address))) is None:
        return "forgotten"
    with found.turn, suppress(StopRequestError):
        found.watch()
        if problem_number == found.problem_number:
            experiment = from_message(*message) if message else found.experiments[slot or 0]
            if slot is not None:
                found.experiments[slot] = experiment
            machine, before = found.machine, found.machine.backend.stopwatch.seconds
            batches = found.source.tallies(
                machine.problem, [(experiment, Span(*span))], found.watch
            )
            total = reduce(add, (tally for _, tally in batches))
            return total.counts, total.cells, machine.backend.stopwatch.seconds - before
    return "forgotten"


def end(run: str) -> None:
    """It is called on the worker's event loop, so another thread waits for the run's tasks."""
    with _runs_lock:
        _ended.append(run)
        keys = [key for key in _runs if key[0] == run]
    threading.Thread(target=_close, args=(keys,)).start()


def _keep(key: tuple[str, str], opened: _Run) -> None:
    run, address = key
    with _runs_lock:
        _runs[key] = opened
        stale = [each for each in _runs if each[1] == address][:-_MOST_RUNS]
        stale += [key] * (run in _ended)
    _close(stale)


def _close(keys: list[tuple[str, str]]) -> None:
    with _runs_lock:
        found = [_runs.pop(key) for key in keys if key in _runs]
    for each in found:
        each.close()

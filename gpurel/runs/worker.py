"""What runs on a Dask worker. Only plain data goes to and fro, so any two versions can talk."""

import threading
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpurel.backends import choice
from gpurel.kernels import problem
from gpurel.kernels.tally import Experiment, Span
from gpurel.model.ending import Ending, StopRequestError
from gpurel.runs.local import LocalSource

# A client that is killed never says goodbye, so only the latest runs keep their backends.
_MOST_RUNS = 4


@dataclass
class _Run:
    source: LocalSource
    # A backend uses all of the worker's threads, so tasks take turns on it.
    turn: threading.Lock = field(default_factory=threading.Lock)
    is_over: bool = False

    def watch(self) -> None:
        if self.is_over:
            raise StopRequestError(Ending.INTERRUPTED)

    def close(self) -> None:
        """A task that is under way gives up."""
        self.is_over = True
        with self.turn:
            self.source.close()


_runs: dict[tuple[str, str], _Run] = {}
# The end of a run can overtake its beginning.
_ended: deque[str] = deque(maxlen=1000)
_runs_lock = threading.Lock()


def stream_version() -> int:
    return problem.STREAM_VERSION


def begin(run: str, job: dict[str, Any]) -> dict[str, Any]:
    """Take the network, and open this worker's best backend on it."""
    from distributed import get_worker

    worker, notices = get_worker(), list[str]()
    edges, rule = (np.frombuffer(job[key], "<u4").astype(np.uint32) for key in ("edges", "rule"))
    given = problem.Problem.from_rule(
        job["node_count"], edges.reshape(-1, 2), job["nodes_needed"], rule
    )
    threads = job["threads"] or worker.state.nthreads
    backend = choice.open_backend(
        given,
        choice.Placement(job["backend"], threads, job["devices"]),
        job["core_seconds"],
        notices.append,
    )
    opened = _Run(LocalSource(backend, given, job["batch_size"], threads))
    _close([(run, worker.address)])
    with _runs_lock:
        _runs[run, worker.address] = opened
        stale = [key for key in _runs if key[1] == worker.address][:-_MOST_RUNS]
        stale += [(run, worker.address)] * (run in _ended)
    _close(stale)
    description = {"backend": backend.name, "hardware": backend.describe(), "threads": threads}
    return description | {"notices": notices}


def count(run: str, experiment: tuple[Any, ...], span: tuple[int, int, int]) -> Any:
    """A tally's counts and cells, or "forgotten" if this worker has let go of the network."""
    from distributed import get_worker

    if (found := _runs.get((run, get_worker().address))) is None:
        return "forgotten"
    with found.turn, suppress(StopRequestError):
        found.watch()
        batches = found.source.tallies([(_experiment(*experiment), Span(*span))], found.watch)
        _, total = next(batches)
        for _, tally in batches:
            total += tally
        return total.counts, total.cells
    return "forgotten"


def end(run: str) -> None:
    """It is called on the worker's event loop, so another thread waits for the run's tasks."""
    with _runs_lock:
        _ended.append(run)
        keys = [key for key in _runs if key[0] == run]
    threading.Thread(target=_close, args=(keys,)).start()


def _experiment(*fields: Any) -> Experiment:
    experiment = replace(Experiment(*fields[:-2]), plan=fields[-2])
    if fields[-1] is None:
        return experiment
    table = np.frombuffer(fields[-1], "<u8").astype(np.uint64)
    return replace(experiment, make_table=lambda: table)


def _close(keys: list[tuple[str, str]]) -> None:
    with _runs_lock:
        found = [_runs.pop(key) for key in keys if key in _runs]
    for each in found:
        each.close()

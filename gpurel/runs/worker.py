"""What runs on a Dask worker. Only plain data goes to and fro, so any two versions can talk."""

import threading
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpurel.backends import choice
from gpurel.kernels import problem
from gpurel.kernels.tally import Experiment, Span
from gpurel.model.ending import carry_on
from gpurel.runs.local import LocalSource

# A client that is killed never says goodbye, so only the latest runs keep their backends.
_MOST_RUNS = 4


@dataclass
class _Run:
    source: LocalSource
    # A backend uses all of the worker's threads, so tasks take turns on it.
    turn: threading.Lock = field(default_factory=threading.Lock)


_runs: dict[tuple[str, str], _Run] = {}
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
        choice.Placement(job["backend"], threads, job["devices"], job["are_alike"]),
        job["core_seconds"],
        notices.append,
    )
    with _runs_lock:
        _runs[run, worker.address] = _Run(LocalSource(backend, given, job["batch_size"], threads))
        stale = [key for key in _runs if key[1] == worker.address][:-_MOST_RUNS]
    for key in stale:
        _close(key)
    description = {"backend": backend.name, "hardware": backend.describe(), "threads": threads}
    return description | {"notices": notices}


def count(run: str, experiment: tuple[Any, ...], span: tuple[int, int, int]) -> Any:
    """A tally's counts and cells, or "forgotten" if this worker has let go of the network."""
    from distributed import get_worker

    key = run, get_worker().address
    if (found := _runs.get(key)) is None:
        return "forgotten"
    with found.turn:
        if _runs.get(key) is not found:
            return "forgotten"
        batches = found.source.tallies([(_experiment(*experiment), Span(*span))], carry_on)
        _, total = next(batches)
        for _, tally in batches:
            total += tally
    return total.counts, total.cells


def end(run: str) -> None:
    from distributed import get_worker

    _close((run, get_worker().address))


def _experiment(*fields: Any) -> Experiment:
    experiment = Experiment(*fields[:-1])
    if fields[-1] is None:
        return experiment
    table = np.frombuffer(fields[-1], "<u8").astype(np.uint64)
    return replace(experiment, make_table=lambda: table)


def _close(key: tuple[str, str]) -> None:
    with _runs_lock:
        found = _runs.pop(key, None)
    if found:
        with found.turn:
            found.source.close()

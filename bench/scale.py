"""What checkpoints cost, and what a second Dask worker gains."""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest import mock

import gpurel
from bench.cluster import Cluster
from bench.networks import grid_edges
from bench.timing import print_table, verdict
from gpurel.records.checkpoint import Checkpoint

_JOB_SECONDS = 30
_TURNS = 2
_JOBS: dict[str, dict[str, Any]] = {
    "orderings": {"method": "orderings"},
    "splitting": {"method": "rare", "lost_nodes": 2},
}


def run() -> bool:
    return _checkpoints() & _workers()


def _checkpoints() -> bool:
    """Two runs differ by more than 2% on a shared machine, so the saving itself is timed too."""
    rows, shares, save = [], [], Checkpoint.save
    for name, job in _JOBS.items():
        saves: list[float] = []

        def timed_save(checkpoint: Checkpoint, saves: list[float] = saves) -> None:
            started = time.perf_counter()
            save(checkpoint)
            saves.append(time.perf_counter() - started)

        job = _sized(job, threads=None)
        plain = _seconds(job)
        with (
            tempfile.TemporaryDirectory() as folder,
            mock.patch.object(Checkpoint, "save", timed_save),
        ):
            path = Path(folder, "run")
            saved = _seconds(job | {"checkpoint": path})
            size = path.stat().st_size
        shares.append(sum(saves) / (saved - sum(saves)))
        figures = [f"{plain:.1f}", f"{saved:.1f}", str(len(saves)), f"{size / 1000:,.0f}"]
        rows.append([name, *figures, f"{shares[-1]:.2%}"])
    headings = ["Job", "Seconds without", "With", "Saves", "kB", "Time saving / the rest"]
    print_table("Checkpoints, on the 32x32 grid", headings, rows)
    return verdict("checkpoints' cost, in percent", 100 * max(shares), 2, at_most=True)


def _workers() -> bool:
    job = _sized(_JOBS["orderings"], threads=1)
    sites: dict[str, Callable[[], float]] = {
        "one thread, no cluster": lambda: _seconds(job | {"threads": 1}),
        "two threads, no cluster": lambda: _seconds(job | {"threads": 2}),
        "one worker": lambda: _seconds_on_workers(job, 1),
        "two workers": lambda: _seconds_on_workers(job, 2),
        "two workers, with Dask's default monitoring": lambda: _seconds_on_workers(job, 2, True),
    }
    turns = [{name: time_it() for name, time_it in sites.items()} for _ in range(_TURNS)]
    best = {name: min(turn[name] for turn in turns) for name in sites}
    gains = {name: best["one worker"] / seconds for name, seconds in best.items()}
    rows = [[name, f"{best[name]:.1f}", f"{gains[name]:.2f}"] for name in sites]
    print_table(
        f"{job['trials']:,} orderings of the 32x32 grid", ["Where", "Seconds", "Gain"], rows
    )
    return verdict("two workers' gain over one", gains["two workers"], 1.7)


def _seconds_on_workers(job: dict[str, Any], workers: int, with_defaults: bool = False) -> float:
    """Even an idle cluster takes some of a core, so only one runs at a time."""
    with closing(Cluster(with_defaults=with_defaults)) as cluster:
        for _ in range(workers):
            cluster.add_worker()
        job = job | {"scheduler": cluster.address}
        _seconds(job | {"trials": job["trials"] // 10})
        return _seconds(job)


def _sized(job: dict[str, Any], threads: int | None) -> dict[str, Any]:
    """With enough trials to take about half a minute."""
    trials = 20_000
    while (seconds := _seconds(job | {"trials": trials, "threads": threads})) < _JOB_SECONDS / 8:
        trials *= 2
    return job | {"trials": int(trials * _JOB_SECONDS / seconds)}


def _seconds(job: dict[str, Any]) -> float:
    started = time.perf_counter()
    gpurel.estimate(grid_edges(32), seed=1, backend="native", quiet=True, **job)
    return time.perf_counter() - started

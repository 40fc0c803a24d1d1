"""What checkpoints cost, and what a second Dask worker gains."""

import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any
from unittest import mock

import gpurel
from bench.cluster import Cluster
from bench.networks import grid_edges
from bench.timing import print_table, verdict
from gpurel.runs.checkpoint import Checkpoint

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
    with closing(Cluster()) as one, closing(Cluster()) as two:
        for cluster in one, two, two:
            cluster.add_worker()
        sites: dict[str, dict[str, Any]] = {
            "one thread, no cluster": {"threads": 1},
            "one worker": {"scheduler": one.address},
            "two workers": {"scheduler": two.address},
        }
        for site in sites.values():
            _seconds(job | site | {"trials": job["trials"] // 10})
        turns = [[_seconds(job | site) for site in sites.values()] for _ in range(_TURNS)]
    best = list(map(min, zip(*turns, strict=True)))
    rows = [[name, f"{seconds:.1f}"] for name, seconds in zip(sites, best, strict=True)]
    print_table(f"{job['trials']:,} orderings of the 32x32 grid", ["Where", "Seconds"], rows)
    return verdict("one worker's time over two workers'", best[1] / best[2], 1.7)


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

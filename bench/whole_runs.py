"""Whole commands on large networks, beside the time to read them, and beside an earlier release."""

import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench import large_networks as large
from bench.memory import measure
from bench.networks import case, grid_edges
from bench.reading import PEER
from bench.timing import print_table, verdict
from gpurel.model.arrays import IntArray

_USUAL = "--mtbf", "4000", "--mttr", "10", "--seed", "1", "--backend", "native", "--quiet"
_BOTH = "estimate", "availability"
_MOST_MEMORY = 4
_LEAST_KERNEL_SHARE, _LEAST_GAIN = 0.9, 3
_NETWORKS: dict[str, Callable[[], IntArray]] = {
    "grid 707": lambda: grid_edges(707),
    "grid 2237": lambda: grid_edges(2237),
    "torus 316": lambda: large.torus(316),
    "torus 300": lambda: large.torus(300),
    "ring with chords": lambda: large.ring_with_chords(200_000),
    "ACTIVSg70k": lambda: case("", large.matpower_case("case_ACTIVSg70k")).network.ends,
}


class Job(NamedTuple):
    network: str
    commands: tuple[str, ...]
    flags: str
    goal: float | None = None
    """The most time, as a multiple of the yardstick's."""


_SHORT = [
    Job("grid 707", _BOTH, "", 4),
    Job("torus 316", _BOTH, "--lost-nodes 2 --precision 0.05", 8),
    Job("ring with chords", _BOTH, "--lost-nodes 2 --precision 0.05", 8),
    Job("torus 300", ("supply",), "--source 0 --precision 0.02 --output out.csv", 8),
    Job("grid 707", ("availability",), "--importance --output out.csv", 10),
    Job("ACTIVSg70k", _BOTH, "--lost-nodes 200 --precision 0.05"),
    Job("ACTIVSg70k", _BOTH, "--lost-nodes 1% --precision 0.1"),
]
_HUGE = [Job("grid 2237", _BOTH, "", 4)]
_LONG = [
    Job("grid 707", ("availability",), "--precision 0.0005"),
    Job("torus 316", ("availability",), "--lost-nodes 2 --precision 0.005"),
    Job("torus 300", ("supply",), "--source 0 --precision 1e-6 --time-limit 60"),
    Job("ACTIVSg70k", ("availability",), "--lost-nodes 200 --precision 0.01"),
]


def short_runs(release: Path | None, turns: int, *, are_huge: bool = False) -> bool:
    """The yardstick is a process that loads the file with NumPy and checks it once with SciPy."""
    rows, met = [], []
    with tempfile.TemporaryDirectory() as folder:
        for job in _HUGE if are_huge else _SHORT:
            path = _saved(job, Path(folder))
            np.savetxt(plain := Path(folder, "plain.txt"), _ends_in(path), "%d")
            yardstick = min(measure("-c", PEER, plain) for _ in range(3))
            for command in job.commands:
                ours = min(_run(job, command, path) for _ in range(turns))
                times, memory = (own / peer for own, peer in zip(ours, yardstick, strict=True))
                gain = _run(job, command, path, release=release)[0] / ours[0] if release else None
                met.append(memory <= _MOST_MEMORY and times <= (job.goal or times))
                met.append(job.goal is not None or (gain or _LEAST_GAIN) >= _LEAST_GAIN)
                figures = f"{ours[0]:.1f}", f"{times:.1f}", f"{job.goal or ''}", f"{memory:.1f}"
                rows.append([job.network, f"{command} {job.flags}", *figures, _text(gain)])
    headings = ["", "Command", "Seconds", "Yardsticks", "Goal", "Memory, times", "Gain"]
    print_table(f"Best of {turns}. The gain is over --release", headings, rows)
    return verdict("goals that were missed", met.count(False), 0, at_most=True)


def long_runs(release: Path | None) -> bool:
    rows, shares = [], []
    with tempfile.TemporaryDirectory() as folder:
        for job in _LONG:
            path, (command,) = _saved(job, Path(folder)), job.commands
            ours, gain = _run_on_one_thread(job, command, path), None
            if release and ours["converged"]:
                gain = _run_on_one_thread(job, command, path, release)["seconds"] / ours["seconds"]
            shares.append(ours["kernel_seconds"] / ours["seconds"])
            figures = f"{ours['precision_reached']:.2%}", f"{ours['seconds']:.0f}"
            rows.append([job.network, f"{command} {job.flags}", *figures, f"{shares[-1]:.0%}"])
            rows[-1].append(_text(gain))
    headings = ["", "Command", "Within", "Seconds", "In kernels", "Gain"]
    print_table("On one thread. The gain is over --release", headings, rows)
    return verdict("the least share in kernels", min(shares[:3]), _LEAST_KERNEL_SHARE)


def _saved(job: Job, folder: Path) -> Path:
    return large.save_shuffled(folder / "network.csv", _NETWORKS[job.network]())


def _ends_in(path: Path) -> IntArray:
    return np.loadtxt(path, np.int64, delimiter=",", skiprows=1)


def _run(
    job: Job, command: str, path: Path, *more: str, release: Path | None = None
) -> tuple[float, float]:
    """It runs in the file's folder, so that `release` is not hidden by a checkout."""
    source = release or Path(__file__).parents[1]
    environment = os.environ | {"PYTHONPATH": str(source.resolve())}
    arguments = ["-m", "gpurel", command, str(path), *job.flags.split(), *_USUAL, *more]
    return measure(*arguments, cwd=path.parent, env=environment)


def _run_on_one_thread(job: Job, command: str, path: Path, release: Path | None = None) -> Any:
    _run(job, command, path, "--threads", "1", "--output", "out.json", release=release)
    return json.loads(path.with_name("out.json").read_text())["run"]


def _text(gain: float | None) -> str:
    return f"{gain:.1f}" if gain else ""

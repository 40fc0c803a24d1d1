"""Whole commands on large networks: the time to a precision, beside plain masks."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench import large_networks as large
from bench.memory import measure
from bench.networks import case, grid_edges
from bench.timing import print_table, verdict
from gpurel.backends.native import NativeBackend
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.sweep_order import prepare

_RATES = ["--mtbf", "4000", "--mttr", "10"]
_CHANCE = 10 / 4010
_MASKS_TIMED = 4096
_YEAR = 31_557_600


class Job(NamedTuple):
    name: str
    path: Path
    lost: str
    precision: float
    goal: float
    """In seconds."""
    commands: tuple[str, ...] = ("estimate", "availability")
    flags: tuple[str, ...] = tuple(_RATES)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    chance: float
    """The unavailability, or the least Z_i."""
    reached: float
    lost_nodes: int


def run(other: Path | None) -> bool:
    rows, overruns, peaks = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for job in _jobs(Path(folder), other):
            runs = [_run(job, command, Path(folder)) for command in job.commands]
            masks = _seconds_for_masks(job, runs[0])
            for command, each in zip(job.commands, runs, strict=True):
                overruns.append(max(each.seconds / job.goal, each.reached / job.precision))
                peaks.append(each.megabytes)
                figures = f"{each.chance:.3g}", f"{each.reached:.1%}", f"{each.seconds:.1f}"
                beside = f"{each.megabytes:.0f}", _duration(masks), f"{masks / each.seconds:.1e}"
                rows.append([job.name, command, *figures, f"{job.goal:g}", *beside])
    headings = ["", "Command", "Chance", "Within", "Seconds", "Goal", "MB", "Masks", "Gain"]
    print_table("Time to a precision. That of plain masks is extrapolated", headings, rows)
    is_quick = verdict("the worst time or precision, over its goal", max(overruns), 1, at_most=True)
    return verdict("the most memory, in GB", max(peaks) / 1000, 1, at_most=True) and is_quick


def _jobs(folder: Path, other: Path | None) -> Iterator[Job]:
    def saved(ends: np.ndarray, mtbf: np.ndarray | None = None) -> Path:
        return large.save_shuffled(folder / "network.csv", ends, mtbf)

    grid = saved(grid_edges(707))
    yield Job("grid 707x707", grid, "0", 0.01, 15)
    yield Job(
        "the same, 4 levels", grid, "0", 0.05, 20, ("estimate",), ("--levels", "10,100,1000,5000")
    )
    if other:
        yield Job(f"{other.name}, 1% lost", saved(case("", other).network.ends), "1%", 0.01, 15)
    yield Job("torus 316x316, 2 lost", saved(large.torus(316)), "2", 0.05, 20)
    tori = large.joined(large.torus(224), large.torus(224), 3)
    yield Job("two tori and 3 links, 2 lost", saved(tori), "2", 0.05, 20)
    yield Job("ring with chords, 2 lost", saved(large.ring_with_chords(200_000)), "2", 0.05, 20)
    europe, america = (
        case("", large.matpower_case(name)).network.ends
        for name in ("case13659pegase", "case_ACTIVSg70k")
    )
    yield Job("case13659pegase, 1% lost", saved(europe), "1%", 0.05, 20)
    yield Job("case_ACTIVSg70k, 200 lost", saved(america), "200", 0.05, 20)
    yield Job("the same, 1% lost", saved(america), "1%", 0.1, 60)
    lives = 4000 * np.exp(np.random.default_rng(3).normal(0, 0.7, len(america)))
    yield Job("the same, unequal rates", saved(america, lives), "1%", 0.1, 60, ("availability",))


def _run(job: Job, command: str, folder: Path) -> Run:
    output = folder / "result.json"
    flags = "--lost-nodes", job.lost, "--precision", str(job.precision), "--output", output
    usual = "--seed", "1", "--backend", "native", "--quiet"
    seconds, megabytes = measure("-m", "gpurel", command, job.path, *job.flags, *flags, *usual)
    result = json.loads(output.read_text())
    down = result["indices"].get("unavailability")
    chance = down["value"] if down else result["spectrum"][0]["z"]
    reached, lost = result["run"]["precision_reached"], result["criterion"].get("lost_nodes", 0)
    return Run(seconds, megabytes, chance, reached, lost)


def _seconds_for_masks(job: Job, found: Run) -> float:
    """On all cores, with as many failures in each as there usually are."""
    network = case("", job.path).network
    problem = prepare(network, network.node_count - found.lost_nodes)
    masks = MaskTrials(10 if "--levels" in job.flags else round(_CHANCE * problem.edge_count))
    with closing(NativeBackend(problem)) as backend:
        backend.count(masks, 0, range(backend.smallest_batch(masks)))
        started = time.perf_counter()
        backend.count(masks, 1, range(_MASKS_TIMED))
        each = (time.perf_counter() - started) / _MASKS_TIMED
    return each * (1.96 / job.precision) ** 2 / found.chance


def _duration(seconds: float) -> str:
    units = [(_YEAR, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds")]
    size, name = next(unit for unit in units if seconds >= 2 * unit[0] or unit[0] == 1)
    return f"{float(f'{seconds / size:.2g}'):,.0f} {name}"

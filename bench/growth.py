"""A second thread, the time to start, and ten times the edges."""

import math
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from bench.contest import KERNELS, experiment_for, trials_on
from bench.memory import measure
from bench.networks import benchmark_cases, case, grid_edges
from bench.timing import print_table, race, verdict
from gpurel.backends.native import NativeBackend, usable_cores, vector_widths

_README_EXAMPLE = ["estimate", "topohub:sndlib/germany50", "--mtbf", "4000", "--mttr", "10"]
_SIDES = 71, 224, 708
_SHARE_FAILED = 0.01


def run(turns: int) -> bool:
    return all([_threads(turns), _start(turns), _size(turns)])


def _threads(turns: int) -> bool:
    if usable_cores() < 2:
        print("There is one core, so two threads are not timed.")
        return True
    met = []
    for kernel in KERNELS:
        gains = []
        for each in benchmark_cases():
            experiment = experiment_for(each, kernel)
            one, two = (NativeBackend(each.problem, threads) for threads in (1, 2))
            with closing(one), closing(two):
                size = 32 * two.smallest_batch(experiment)
                both = {"one": (trials_on(one, experiment), size)}
                times = race(both | {"two": (trials_on(two, experiment), size)}, turns)
            gains.append(times["one"].microseconds / times["two"].microseconds)
        met.append(verdict(f"{kernel}, one thread / two", geometric_mean(gains), 1.8))
    return all(met)


def _start(turns: int) -> bool:
    script = Path(sys.executable).with_name("gpurel")
    command: list[str | Path] = [script] if script.exists() else ["-m", "gpurel"]
    runs: list[list[str | Path]] = [
        ["-c", "import numpy"],
        [*command, "--help"],
        [*command, *_README_EXAMPLE],
    ]
    numpy, usage, example = np.min([[measure(*run)[0] for run in runs] for _ in range(turns)], 0)
    return all(
        [
            verdict("gpurel --help / import numpy", usage / numpy, 2, at_most=True),
            verdict("the README's example / import numpy", example / numpy, 10, at_most=True),
        ]
    )


def _size(turns: int) -> bool:
    """The bare pass over as many bytes as an ordering's scratch shows what the cache alone does."""
    rows, sizes, figures = [], [], []
    for side in _SIDES:
        edges = grid_edges(side)
        grid = case("grid", edges, round(_SHARE_FAILED * len(edges)))
        with closing(NativeBackend(grid.problem, 1, vector_widths()[0])) as backend:
            experiments = {kernel: experiment_for(grid, kernel) for kernel in KERNELS}
            lanes = backend.smallest_batch(experiments["masks"])
            contenders = {name: (trials_on(backend, e), lanes) for name, e in experiments.items()}
            planes = np.ones((2, 2 * len(edges) * lanes // 64), dtype=np.uint64)

            def bare_pass(times: int, planes: np.ndarray = planes) -> float:
                for _ in range(times):
                    planes[0] ^= planes[1]
                return 0

            timings = race(contenders | {"pass": (bare_pass, 1)}, turns)
        each_edge = [1000 * timing.microseconds / len(edges) for timing in timings.values()]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "grid.txt")
            np.savetxt(path, edges, fmt="%d")
            flags = ["--method", "orderings", "--trials", "2048", "--seed", "1", "--quiet"]
            seconds, megabytes = measure("-m", "gpurel", "estimate", path, *flags)
        sizes.append(len(edges))
        figures.append([each_edge[0] * len(edges), each_edge[1] * len(edges), seconds, megabytes])
        cells = [*each_edge, seconds, megabytes]
        rows.append([f"{len(edges):,}", *(f"{cell:.3g}" for cell in cells)])
    headings = ["edges", "mask, ns an edge", "ordering", "bare pass", "whole run, s", "peak MB"]
    print_table("Square grids", headings, rows)
    allowed = sizes[2] * math.log(sizes[2]) / (sizes[1] * math.log(sizes[1]))
    cache = max(1, float(rows[2][3]) / float(rows[1][3]))
    names = "a mask's time", "an ordering's time", "a whole run's time", "peak memory"
    limits = allowed * cache, allowed * cache, allowed * cache, allowed
    print(f"       edges x log(edges) grows {allowed:.3g} times, and a bare pass {cache:.2g} more")
    met = [
        verdict(f"{name}, 1e6 edges / 1e5", large / small, round(limit, 1), at_most=True)
        for name, small, large, limit in zip(names, *figures[1:], limits, strict=True)
    ]
    growth = float(rows[2][1]) / float(rows[0][1])
    met.append(verdict("a mask's time for each edge, 1e6 edges / 1e4", growth, 1.5, at_most=True))
    return all(met)

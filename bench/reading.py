"""`gpurel inspect` on long edge lists, beside numpy.loadtxt and SciPy's connected_components."""

import tempfile
import timeit
from pathlib import Path

import numpy as np

import gpurel
from bench.memory import measure
from bench.timing import print_table, verdict

_LINES = 2_000_000
_TURNS = 3
PEER = """
import sys, numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
a, b = np.loadtxt(sys.argv[1], dtype=np.int64).T
size = max(a.max(), b.max()) + 1
connected_components(coo_array((np.ones(len(a)), (a, b)), (size, size)), directed=False)
"""


def _best(*arguments: str | Path) -> tuple[float, float]:
    return min(measure(*arguments) for _ in range(_TURNS))


def _seconds_once_started(path: Path) -> float:
    return min(timeit.repeat(lambda: gpurel.inspect(path), number=1, repeat=_TURNS))


def run() -> bool:
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        paths = {lines: Path(folder, f"{lines}.txt") for lines in (_LINES // 10, _LINES)}
        for lines, path in paths.items():
            # Random ends are the worst case for the cache.
            np.savetxt(path, np.random.default_rng(1).integers(lines // 2, size=(lines, 2)), "%d")
            rows[lines] = *_best("-m", "gpurel", "inspect", path), *_best("-c", PEER, path)
        # Last, since a child's peak memory starts from its parent's.
        tenth, whole = map(_seconds_once_started, paths.values())
    print_table(
        f"whole processes, best of {_TURNS}",
        ["lines", "gpurel seconds", "gpurel MB", "peer seconds", "peer MB"],
        [[f"{lines:,}", *(f"{value:.3g}" for value in row)] for lines, row in rows.items()],
    )
    seconds, megabytes, peer_seconds, peer_megabytes = rows[_LINES]
    met = [
        verdict("gpurel / peer, seconds", seconds / peer_seconds, 1, at_most=True),
        verdict("gpurel / peer, peak memory", megabytes / peer_megabytes, 1, at_most=True),
        # Linear is 10, and quadratic 100. The tenth fits in cache, and the whole does not.
        verdict("time for ten times the lines, once started", whole / tenth, 15, at_most=True),
    ]
    return all(met)

"""Peak memory of whole runs, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.networks import grid_edges
from bench.timing import print_table, verdict

_MILLION_EDGE_SIDE = 708
_RATES = ["--mtbf", "1e7", "--mttr", "1", "--seed", "1", "--quiet"]


def measure(*arguments: str | Path) -> tuple[float, float]:
    """The seconds and peak megabytes of Python with these arguments."""
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{arguments} failed.")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - started, usage.ru_maxrss * unit / 1e6


def run() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.txt")
        np.savetxt(grid, grid_edges(_MILLION_EDGE_SIDE), fmt="%d")
        germany = ["topohub:sndlib/germany50", "--backend", "native", "--method", "orderings"]
        large = [str(grid), "--method", "orderings", "--backend"]
        runs = {
            "germany50, 1e5 trials": [*germany, "--trials", "1e5"],
            "germany50, 1e8 trials": [*germany, "--trials", "1e8"],
            "million edges, native": [*large, "native", "--trials", "2048"],
            "million edges, native, 1% lost": [
                *large,
                "native",
                "--trials",
                "1024",
                "--lost-nodes",
                "1%",
            ],
            "million edges, numpy": [*large, "numpy", "--trials", "128"],
        }
        used = {
            name: measure("-m", "gpurel", "estimate", *flags, *_RATES)
            for name, flags in runs.items()
        }
    rows = [
        [name, f"{seconds:.1f}", f"{megabytes:.0f}"] for name, (seconds, megabytes) in used.items()
    ]
    print_table("whole runs of `gpurel estimate`", ["run", "seconds", "peak MB"], rows)
    few, many, *millions = (megabytes for _, megabytes in used.values())
    flat = verdict("memory at 1e8 trials / at 1e5", many / few, 1.05, at_most=True)
    return verdict("a million edges, GB", max(millions) / 1000, 1.5, at_most=True) and flat

"""Peak memory of whole runs, each in a process of its own."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from bench.networks import grid_edges
from bench.timing import print_table, verdict

_MILLION_EDGE_SIDE = 708
_RATES = ["--mtbf", "1e7", "--mttr", "1", "--seed", "1", "--quiet"]
# A process starts with its parent's peak, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(*arguments: str | Path, **how: Any) -> tuple[float, float]:
    """The seconds and peak megabytes of Python with these arguments. `how` is for `subprocess`."""
    command = [sys.executable, "-c", _LAUNCHER, *arguments]
    launched = subprocess.run(command, stdout=subprocess.PIPE, **how)
    if launched.returncode:
        raise SystemExit(f"{arguments} failed.")
    seconds, peak = map(float, launched.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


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

"""python -m bench: exits with status 1 if a goal is missed."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from bench import (
    ageing,
    bounds,
    coverage,
    criteria,
    exact,
    fooling,
    gpu,
    growth,
    hard,
    large,
    last_cuts,
    memory,
    rare,
    reading,
    risks,
    scale,
    speed,
    supply,
    unequal,
    whole_runs,
)
from bench.generated import study
from gpurel import BackendError

_KERNEL_PARTS = ["speed", "hard", "growth"]


def main() -> int:
    parts: dict[str, Callable[[], bool]] = {
        "speed": lambda: speed.run(arguments.turns, arguments.backend == "cuda"),
        "hard": lambda: hard.run(max(1, arguments.turns // 3), arguments.network),
        "growth": lambda: growth.run(max(1, arguments.turns // 2)),
        "memory": memory.run,
        "reading": reading.run,
        "criteria": lambda: criteria.run(arguments.turns),
        "exact": exact.run,
        "bounds": bounds.run,
        "ageing": ageing.time_large_cases,
        "ageing-coverage": lambda: ageing.cover(arguments.seeds),
        "rare": rare.run,
        "last-cuts": last_cuts.run,
        "large": lambda: large.run(arguments.network),
        "gpu": lambda: gpu.run(arguments.network),
        "short-runs": lambda: whole_runs.short_runs(arguments.release, min(3, arguments.turns)),
        "ten-million": lambda: whole_runs.short_runs(arguments.release, 1, are_huge=True),
        "long-runs": lambda: whole_runs.long_runs(arguments.release),
        "large-coverage": lambda: fooling.run(arguments.seeds),
        "generated": lambda: study.run(arguments.seeds),
        "supply": supply.run,
        "supply-coverage": lambda: supply.cover(arguments.seeds),
        "risks": lambda: risks.run(arguments.turns),
        "risks-coverage": lambda: risks.cover(arguments.seeds),
        "scale": scale.run,
        "unequal": lambda: unequal.time_masks(arguments.turns),
        "unequal-coverage": lambda: unequal.cover(arguments.seeds),
        "neck-coverage": lambda: unequal.cover_strong_cuts(arguments.seeds),
        "coverage": lambda: coverage.run(arguments.seeds),
    }
    parser = argparse.ArgumentParser(
        prog="python -m bench", description="Time gpurel beside its peers."
    )
    parser.add_argument(
        "part",
        nargs="?",
        default="kernels",
        choices=["kernels", *parts],
        help="kernels, the default, is speed, hard and growth together",
    )
    parser.add_argument("--turns", type=int, default=15, help="how often each contender runs")
    parser.add_argument(
        "--seeds",
        type=int,
        default=400,
        help="for each row of a coverage study, or networks to generate",
    )
    parser.add_argument(
        "--backend", default="native", choices=["native", "cuda"], help="cuda adds the GPU"
    )
    parser.add_argument("--network", type=Path, help="a file to time too, with 1%% of nodes lost")
    parser.add_argument(
        "--release", type=Path, help="an earlier gpurel to time too, from `pip install --target`"
    )
    arguments = parser.parse_args()
    chosen = _KERNEL_PARTS if arguments.part == "kernels" else [arguments.part]
    try:
        met = [parts[name]() for name in chosen]
    except BackendError as error:
        sys.exit(f"Error: {error}")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())

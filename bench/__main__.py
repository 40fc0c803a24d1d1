"""python -m bench: exits with status 1 if a goal is missed."""

import argparse
import sys
from collections.abc import Callable

from bench import (
    ageing,
    bounds,
    coverage,
    criteria,
    exact,
    memory,
    rare,
    reading,
    scale,
    speed,
    unequal,
)
from gpurel import BackendError

_PARTS = ["speed", "memory", "reading", "criteria", "rare", "coverage", "scale"]
_PARTS += ["unequal", "unequal-coverage", "exact", "bounds", "ageing", "ageing-coverage"]


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bench", description="Time gpurel beside its peers."
    )
    parser.add_argument("--turns", type=int, default=15, help="how often each contender runs")
    parser.add_argument("--seeds", type=int, default=400, help="for each row of `coverage`")
    parser.add_argument(
        "part",
        nargs="?",
        default="speed",
        choices=_PARTS,
    )
    parser.add_argument(
        "--backend", default="native", choices=["native", "cuda"], help="cuda adds the GPU"
    )
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], bool]] = {
        "speed": lambda: speed.run(arguments.turns, arguments.backend == "cuda"),
        "memory": memory.run,
        "reading": reading.run,
        "criteria": lambda: criteria.run(arguments.turns),
        "exact": exact.run,
        "bounds": bounds.run,
        "ageing": ageing.time_large_cases,
        "ageing-coverage": lambda: ageing.cover(arguments.seeds),
        "rare": rare.run,
        "scale": scale.run,
        "unequal": lambda: unequal.time_masks(arguments.turns),
        "unequal-coverage": lambda: unequal.cover(arguments.seeds),
        "coverage": lambda: coverage.run(arguments.seeds),
    }
    try:
        return 0 if parts[arguments.part]() else 1
    except BackendError as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    sys.exit(main())

"""python -m bench: exits with status 1 if a goal is missed."""

import argparse
import sys

from bench import memory, speed


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m bench", description="Time gpurel beside its peers."
    )
    parser.add_argument("--turns", type=int, default=15, help="how often each contender runs")
    parser.add_argument("part", nargs="?", default="speed", choices=["speed", "memory"])
    arguments = parser.parse_args()
    met = speed.run(arguments.turns) if arguments.part == "speed" else memory.run()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

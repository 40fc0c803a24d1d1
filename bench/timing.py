"""Times contenders by turns, so that a noisy machine slows them all alike."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.table import Table

Trials = Callable[[int], float]
"""Runs this many trials, and returns the sum of their outcomes."""

_TURN_SECONDS = 0.03


@dataclass(frozen=True)
class Timing:
    microseconds: float
    """For a trial, in the best turn."""
    mean_outcome: float
    trials: int


def race(contenders: Mapping[str, tuple[Trials, int]], turns: int) -> dict[str, Timing]:
    """Each contender comes with the fewest trials that it should get at once."""
    sizes = {}
    for name, (run, size) in contenders.items():
        run(size)
        while _timed(run, size).microseconds * size < _TURN_SECONDS * 1e6:
            size *= 2
        sizes[name] = size
    results = [
        {name: _timed(run, sizes[name]) for name, (run, _) in contenders.items()}
        for _ in range(turns)
    ]
    return {name: fastest([turn[name] for turn in results]) for name in contenders}


def fastest(timings: Sequence[Timing]) -> Timing:
    return min(timings, key=lambda timing: timing.microseconds)


def _timed(run: Trials, trials: int) -> Timing:
    started = time.perf_counter()
    total = run(trials)
    return Timing((time.perf_counter() - started) / trials * 1e6, total / trials, trials)


def print_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(*headings, title=title, title_justify="left", box=None)
    for row in rows:
        table.add_row(*row)
    Console(width=160, markup=False, highlight=False).print(table, "")


def verdict(what: str, value: float, goal: float, *, at_most: bool = False) -> bool:
    met = value <= goal if at_most else value >= goal
    bound = "at most" if at_most else "at least"
    print(f"{'met   ' if met else 'MISSED'} {what}: {value:.3g} (goal: {bound} {goal:g})")
    return met

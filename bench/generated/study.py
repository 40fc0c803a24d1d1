"""Counts how often a run on a generated network converges, and how often it then misses."""

import math
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import gpurel
from bench.generated.questions import KINDS, question
from bench.timing import print_table, verdict
from gpurel.kernels.experiments.contraction.base import FEWEST_ELEMENTS

MOST_MISSED, WORST_FACTOR = 0.05, 2
# Where the bounds on the truth are this close, a miss on either side would show.
_KNOWN_WITHIN = 1.001


class Outcome(NamedTuple):
    kind: str
    seed: int
    is_large: bool
    """Whether it has enough links for contraction."""
    converged: bool
    factor: float
    """By which the truth lies outside the interval. It is at most 1 if the interval holds."""
    is_truth_known: bool
    seconds: float


def outcome(kind: str, seed: int, **options: Any) -> Outcome:
    asked, started = question(kind, seed), time.perf_counter()
    result = getattr(gpurel, asked.command)(**asked.keywords, seed=seed, quiet=True, **options)
    found, seconds = result.indices[asked.index], time.perf_counter() - started
    factor = max(asked.least / found.high if found.high else math.inf, found.low / asked.most)
    is_known = asked.most < _KNOWN_WITHIN * asked.least
    is_large = result.network["edges"] >= FEWEST_ELEMENTS
    return Outcome(kind, seed, is_large, result.run.converged, factor, is_known, seconds)


def _on_one_thread(seed: int) -> Outcome:
    return outcome(KINDS[seed % len(KINDS)], seed, threads=1, backend="native")


def run(networks: int) -> bool:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(_on_one_thread, range(networks)))
    rows = [_row(kind, [each for each in outcomes if each.kind == kind]) for kind in KINDS]
    for name, is_large in (f"under {FEWEST_ELEMENTS:,} links", False), ("larger", True):
        rows.append(_row(name, [each for each in outcomes if each.is_large == is_large]))
    headings = ["", "Networks", "Truth known to 0.1%", "Converged", "Of those, missed"]
    headings += ["Worst factor", "Others that missed", "Median seconds"]
    print_table("Default runs on generated networks", headings, [*rows, _row("all", outcomes)])
    factors = np.array([each.factor for each in outcomes if each.converged])
    are_few = verdict(
        "the share that missed", float(np.mean(factors > 1)), MOST_MISSED, at_most=True
    )
    return verdict("the worst factor", factors.max(), WORST_FACTOR, at_most=True) and are_few


def _row(name: str, outcomes: list[Outcome]) -> list[str]:
    factors = np.array([each.factor for each in outcomes if each.converged])
    return [
        name,
        str(len(outcomes)),
        str(sum(each.is_truth_known for each in outcomes)),
        f"{len(factors) / len(outcomes):.1%}",
        f"{np.mean(factors > 1):.1%}",
        f"{factors.max(initial=1):.4g}",
        str(sum(each.factor > 1 and not each.converged for each in outcomes)),
        f"{np.median([each.seconds for each in outcomes]):.1f}",
    ]

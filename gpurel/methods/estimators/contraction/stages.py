"""Contraction at one set of chances: its table, and what a short pilot shows of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import numpy.typing as npt

from gpurel.backends.contraction import Solved
from gpurel.kernels.chance_tables import ContractionTable, Use
from gpurel.kernels.tally import Table, Tuning
from gpurel.model.arrays import FloatArray, IntArray

MISSES = 3.7
"""What is expected this many times is never seen in 2.5% of runs."""
LEAST_CHANCE = 1e-280
DEPTH_OF_THINNING = -math.log(0.6)
"""The kernels keep that share of the marks that they thin."""

Steps = npt.NDArray[np.uint8]

# Marks come in steps of a factor 2^(1/8), so that a table has few kinds of element.
_STEPS_IN_A_DOUBLING = 8
_LEAST_MARK = 2.0**-16
_NEVER = 255
_MARKS = np.append(np.exp2(-np.arange(_NEVER) / _STEPS_IN_A_DOUBLING), 0)
_FEWEST_HITS = 4


@dataclass(frozen=True, eq=False)
class Stage:
    depth: float
    """See marking.py."""
    fatal: FloatArray
    """For each loss, the chance that the network is down once that much is lost."""
    cost: float = 0
    thinned: float = 0
    """The share of what was left to solve."""
    hits: float = 0
    """This many equal trials would have told as much as its pilot did."""
    efficiency: float = 0
    """The same, over the pilot's trials."""
    cut_size: float = 0
    """The mean number of essential elements, which is the slope of ln(chance) against the depth."""

    @classmethod
    def of_pilot(cls, depth: float, pilot: Iterator[Solved], mask_cost: float) -> "Stage":
        words = list(pilot)
        chances = np.concatenate([word.chances for word in words])
        fatal = np.cumsum(np.sum([word.by_loss for word in words], axis=0)[::-1]) / len(chances)
        cost = mask_cost + sum(word.work for word in words) / len(chances)
        thinned = float(np.mean([word.thinned for word in words]))
        if fatal[0] < LEAST_CHANCE:
            return cls(depth, np.where(fatal < LEAST_CHANCE, 0, fatal), cost, thinned)
        essential = sum(word.chances[word.lanes].sum() for word in words) / chances.sum()
        hits = float(1 / np.sum((chances / chances.sum()) ** 2))
        return cls(depth, fatal, cost, thinned, hits, hits / len(chances), float(essential))

    @property
    def chance(self) -> float:
        return float(self.fatal[0])

    @property
    def is_blind(self) -> bool:
        return self.hits < _FEWEST_HITS


@dataclass(frozen=True, eq=False)
class Marks:
    """All that a table is made from. It is small, since each stage keeps one."""

    costs: FloatArray
    depth: float
    steps: Steps
    hubs: IntArray
    use: Use
    draws: int
    column_of: IntArray | None = None


def in_steps(marks: FloatArray) -> Steps:
    """Rounded up."""
    steps = -_STEPS_IN_A_DOUBLING * np.log2(np.maximum(marks, _LEAST_MARK))
    return np.where(marks > 0, steps + 1e-6, _NEVER).astype(np.uint8)


def as_chances(steps: Steps) -> FloatArray:
    return _MARKS.take(steps)


@lru_cache(maxsize=1)
def table_of(plan: Marks) -> Table:
    marks, chances = as_chances(plan.steps), np.exp(-plan.depth * plan.costs)
    if_marked = np.minimum(1, np.divide(chances, marks, out=chances, where=marks > 0))
    return ContractionTable(plan.hubs, plan.use, plan.draws, if_marked).pack(marks, plan.column_of)


def room_for_unseen(tuning: Tuning, trials: int) -> float:
    """What one more trial could add, by a cut that neither the plan nor the trials have met."""
    missed_by_plan = max(min(total, chance / trials) for total, chance in tuning.unseen)
    return min(missed_by_plan, math.pow(MISSES / trials, 1 / tuning.power) / MISSES)

"""Contraction at one set of chances: its marks, its table, and what a short pilot shows of it."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from gpurel.backends.contraction import Solved
from gpurel.kernels.chance_tables import ContractionTable, Use
from gpurel.kernels.tally import Table, Unseen
from gpurel.methods.estimators.contraction.thinning import OFTEN, SELDOM, Thinning
from gpurel.model.arrays import BoolArray, FloatArray, IntArray

MISSES = 3.7
"""What is expected this many times is never seen in 2.5% of runs."""
LEAST_CHANCE = 1e-280

# Marks come in steps of a factor 2^(1/8), so that a table has few kinds of element.
_STEPS_IN_A_DOUBLING = 8
_LEAST_MARK = 2.0**-16
_NEVER = 255
_MARKS = np.append(np.exp2(-np.arange(_NEVER) / _STEPS_IN_A_DOUBLING), 0)
_FEWEST_HITS = 4


class Marks(NamedTuple):
    """How often each element is marked, and which elements are the last to be thinned."""

    steps: npt.NDArray[np.uint8]
    is_protected: BoolArray

    @classmethod
    def of(cls, usual: FloatArray, raised: FloatArray | float = 0) -> "Marks":
        """`raised` is 0 but for the elements of likely cuts. The chances are rounded up."""
        chances = np.maximum(usual, raised)
        steps = -_STEPS_IN_A_DOUBLING * np.log2(np.maximum(chances, _LEAST_MARK))
        steps = np.where(chances > 0, steps + 1e-6, _NEVER).astype(np.uint8)
        return cls(steps, np.broadcast_to(raised, steps.shape) > 0)

    @property
    def chances(self) -> FloatArray:
        return _MARKS.take(self.steps)

    @property
    def plan(self) -> int:
        """A name for these marks: see Experiment.plan."""
        digest = hashlib.sha256(self.steps.tobytes() + self.is_protected.tobytes()).digest()
        return 1 + int.from_bytes(digest[:4], "little") % (2**31 - 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Pilot:
    """What a few trials showed of some marks."""

    chances: FloatArray
    """That each element has failed."""
    marks: Marks
    results: FloatArray
    """First the trials' mean result. For outages, there follows for each loss the chance that the
    network is down once that much is lost.
    """
    relative_variance: float
    """Of one trial's result."""
    cost: float
    """Of one trial."""
    thinning: Thinning
    thinned: float
    """How often an element that was left to solve was thinned, on average."""
    learned: FloatArray | float = 0
    """How deeply earlier pilots thinned each element although it was protected. That may happen
    only when a whole cut is marked, and then a pilot with fewer marks would not show it.
    """
    proved: float = 0
    """The search has shown that no cut adds more than exp(-proved) to a trial's result."""

    @property
    def raised(self) -> FloatArray:
        return self.marks.chances * self.marks.is_protected

    @property
    def efficiency(self) -> float:
        """The effective sample size, over the trials."""
        return 1 / (1 + self.relative_variance)

    @property
    def is_blind(self) -> bool:
        """Whether it has seen too little for its mean to count."""
        return self.efficiency * self.thinning.trials < _FEWEST_HITS

    @property
    def allowances(self) -> FloatArray:
        """For each element, a depth of thinning that it seldom goes beyond."""
        seen = self.thinning.allowances(self.marks.chances, self.marks.is_protected, SELDOM)
        return np.maximum(seen, self.learned)

    @property
    def lasting(self) -> FloatArray:
        """The part of each allowance that protecting the element would not take away."""
        return np.maximum(self.allowances * self.marks.is_protected, self.learned)

    @cached_property
    def power(self) -> float:
        """The least p for which each element is marked, and stays so, with its chance to the p."""
        return self._power_with(self.allowances)

    @property
    def usual_power(self) -> float:
        """The same, but for the thinning of a minority of the trials."""
        marks = self.marks
        return self._power_with(self.thinning.allowances(marks.chances, marks.is_protected, OFTEN))

    def _power_with(self, allowances: FloatArray) -> float:
        is_open = (self.chances > 0) & (self.chances < 1)
        depths = allowances[is_open] - np.log(self.marks.chances[is_open])
        return float(np.clip(depths / -np.log(self.chances[is_open]), 0, 1).max(initial=1e-3))


@dataclass(frozen=True, eq=False, kw_only=True)
class Stage(Pilot):
    """A pilot of the chance of being down."""

    depth: float
    """A usual element has failed with the chance exp(-depth)."""
    cut_size: float = 0
    """The mean number of essential elements, which is the slope of ln(chance) against the depth."""

    @classmethod
    def of(cls, recipe: "TableRecipe", pilot: Iterator[Solved], mask_cost: float) -> "Stage":
        words = list(pilot)
        downs = np.concatenate([word.chances for word in words])
        fatal = np.cumsum(np.sum([word.by_loss for word in words], axis=0)[::-1]) / len(downs)
        stage = cls(
            chances=recipe.chances,
            marks=recipe.marks,
            results=np.where(fatal < LEAST_CHANCE, 0, fatal),
            relative_variance=math.inf,
            cost=mask_cost + sum(word.work for word in words) / len(downs),
            thinning=Thinning.of((word.thinning for word in words), len(downs)),
            thinned=float(np.mean([word.thinned for word in words])),
            depth=recipe.depth,
        )
        if stage.chance == 0:
            return stage
        essential = sum(word.chances[word.lanes].sum() for word in words) / downs.sum()
        variance = float(np.var(downs / downs.mean()))
        return replace(stage, relative_variance=variance, cut_size=float(essential))

    @property
    def chance(self) -> float:
        return float(self.results[0])


@dataclass(frozen=True, eq=False)
class TableRecipe:
    """All that a table is made from. It is small, since each stage keeps one."""

    costs: FloatArray
    depth: float
    marks: Marks
    hubs: IntArray
    use: Use
    draws: int
    column_of: IntArray | None = None

    @property
    def chances(self) -> FloatArray:
        return np.exp(-self.depth * self.costs)


@lru_cache(maxsize=1)
def table_of(recipe: TableRecipe) -> Table:
    marks, chances = recipe.marks.chances, recipe.chances
    if_marked = np.minimum(1, np.divide(chances, marks, out=chances, where=marks > 0))
    protected = np.flatnonzero(recipe.marks.is_protected)
    own = ContractionTable(recipe.hubs, recipe.use, recipe.draws, if_marked, protected)
    return own.pack(marks, recipe.column_of)


def unseen_below(proved: float) -> Unseen:
    return ((1.0, math.exp(-proved)),)


def room_for_unseen(unseen: Unseen, power: float, trials: int) -> float:
    """What one more trial could add, by a cut that none so far has met.

    The search limits that. So do the trials themselves: a cut with the chance w is marked in a
    share w^power of them, so only an unlikely one can have been missed.
    """
    by_search = max(min(total, chance / trials) for total, chance in unseen)
    return min(by_search, math.pow(MISSES / trials, 1 / power) / MISSES)

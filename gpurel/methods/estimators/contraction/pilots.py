"""What a few trials show of some marks: their spread, their cost and their thinning."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpurel.kernels.experiments.contraction.base import Unseen
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.outages import OutageSetup, OutageWord
from gpurel.methods.estimators.contraction.thinning import OFTEN, SELDOM, Thinning
from gpurel.model.arrays import FloatArray

LEAST_CHANCE = 1e-280

_FEWEST_HITS = 4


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
class OutagePilot(Pilot):
    """A pilot of the chance of being down."""

    depth: float
    """A usual element has failed with the chance exp(-depth)."""
    cut_size: float = 0
    """The mean number of essential elements, which is the slope of ln(chance) against the depth."""

    @classmethod
    def of(cls, setup: OutageSetup, pilot: Iterator[OutageWord], mask_cost: float) -> "OutagePilot":
        words = list(pilot)
        downs = np.concatenate([word.chances for word in words])
        fatal = np.cumsum(np.sum([word.by_loss for word in words], axis=0)[::-1]) / len(downs)
        stage = cls(
            chances=setup.chances,
            marks=setup.marks,
            results=np.where(fatal < LEAST_CHANCE, 0, fatal),
            relative_variance=math.inf,
            cost=mask_cost + sum(word.work for word in words) / len(downs),
            thinning=Thinning.of((word.thinning for word in words), len(downs)),
            thinned=float(np.mean([word.thinned for word in words])),
            depth=setup.depth,
        )
        if stage.chance == 0:
            return stage
        essential = sum(word.chances[word.lanes].sum() for word in words) / downs.sum()
        variance = float(np.var(downs / downs.mean()))
        return replace(stage, relative_variance=variance, cut_size=float(essential))

    @property
    def chance(self) -> float:
        return float(self.results[0])


def unseen_below(proved: float) -> Unseen:
    return ((1.0, math.exp(-proved)),)

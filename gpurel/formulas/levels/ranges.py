"""The levels between two exact ones, and what sampling says of them.

Picture the edges failing in random order. The critical level is the failure that takes the
network down, and Z_i is the chance that it is at most i. A range holds a known share of that
chance; only its spread within the range is uncertain.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gpurel.formulas.intervals import SampledSum, clopper_pearson
from gpurel.model.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class LevelRange:
    """Levels that nothing was sampled on. They are known only to lie between their neighbours."""

    method: ClassVar[str] = "bounded"

    below: int
    above: int
    z_below: float
    z_above: float

    @property
    def share(self) -> float:
        return self.z_above - self.z_below

    @property
    def critical_levels(self) -> slice:
        return slice(self.below + 1, self.above + 1)

    def methods(self, levels: IntArray) -> list[str]:
        return [self.method] * len(levels)

    def best_guess(self) -> FloatArray:
        """Z at every level inside the range, never decreasing."""
        return self._interpolate(np.zeros(0, dtype=np.int64), np.zeros(0))

    def rows(self, levels: IntArray, confidence: float) -> tuple[FloatArray, ...]:
        """Z at these levels, with the ends of its interval."""
        z = self.best_guess()[levels - self.below - 1]
        return z, np.full_like(z, self.z_below), np.full_like(z, self.z_above)

    def sampled_sums(self, worth: FloatArray, confidence: float) -> list[SampledSum]:
        """The range's part in the mean of worth[critical level], erring high: a sum a sample."""
        return []

    def lowest_level_seen_down(self) -> int:
        """The range's top if no trial went down inside it."""
        return self.above

    def _interpolate(self, levels: IntArray, z: FloatArray) -> FloatArray:
        """Join known points by powers of the level, as a spectrum rises, or by lines from 0."""
        levels = np.concatenate([[self.below], levels, [self.above]])
        z = np.concatenate([[self.z_below], z, [self.z_above]])
        inside = np.arange(self.below + 1, self.above)
        guess = np.interp(inside, levels, z)
        positive = z > 0
        if positive.any():
            curved = (inside > levels[positive][0]) & ~np.isin(inside, levels)
            logs = np.interp(np.log(inside[curved]), np.log(levels[positive]), np.log(z[positive]))
            guess[curved] = np.exp(logs)
        return np.maximum.accumulate(np.clip(guess, self.z_below, self.z_above))


@dataclass(frozen=True, eq=False)
class OrderingsRange(LevelRange):
    """The orderings that went down within the range share out its chance."""

    method: ClassVar[str] = "orderings"

    counts: IntArray
    """How many went down at each of `critical_levels`."""

    @cached_property
    def _trials(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def _seen(self) -> IntArray:
        return np.flatnonzero(self.counts)

    def mean(self, worth: FloatArray) -> float:
        """Of worth[critical level], over its trials."""
        shares = self.counts[self._seen] / self._trials
        return float(np.sum(worth[self.critical_levels][self._seen] * shares))

    def best_guess(self) -> FloatArray:
        if not self._trials:
            return super().best_guess()
        return self._scale(np.cumsum(self.counts[:-1]) / self._trials)

    def rows(self, levels: IntArray, confidence: float) -> tuple[FloatArray, ...]:
        places = levels - self.below - 1
        low, high = clopper_pearson(np.cumsum(self.counts)[places], self._trials, confidence)
        return self.best_guess()[places], self._scale(low), self._scale(high)

    def lowest_level_seen_down(self) -> int:
        return int(self._seen.min(initial=len(self.counts) - 1)) + self.below + 1

    def sampled_sums(self, worth: FloatArray, confidence: float) -> list[SampledSum]:
        trials = self._trials
        if trials < 2:
            return []
        worth, seen = worth[self.critical_levels], self._seen
        outcomes = worth[seen] * self.share
        mean = float(np.sum(outcomes * (self.counts[seen] / trials)))
        frequencies = self.counts[seen].astype(np.float64) * (trials / (trials - 1))
        headroom = (float(worth.max()) * self.share - mean) / trials
        return [SampledSum(mean, (outcomes - mean) / trials, frequencies, headroom)]

    def _scale(self, fraction: FloatArray) -> FloatArray:
        return np.where(fraction < 1, self.z_below + self.share * fraction, self.z_above)


@dataclass(frozen=True, eq=False)
class MasksRange(LevelRange):
    """Some levels in the range have samples of their own, independent of each other."""

    method: ClassVar[str] = "masks"

    levels: IntArray
    down: IntArray
    trials: IntArray

    def best_guess(self) -> FloatArray:
        z = self.down / self.trials
        if (np.diff(z) < 0).any():
            from scipy.optimize import isotonic_regression

            z = isotonic_regression(z, weights=self.trials).x
        return self._interpolate(self.levels, np.clip(z, self.z_below, self.z_above))

    def methods(self, levels: IntArray) -> list[str]:
        return [
            self.method if found else LevelRange.method for found in np.isin(levels, self.levels)
        ]

    def rows(self, levels: IntArray, confidence: float) -> tuple[FloatArray, ...]:
        """A level that a time limit left unsampled lies between its neighbours' intervals."""
        low, high = clopper_pearson(self.down, self.trials, confidence)
        low = np.append(self.z_below, low)[np.searchsorted(self.levels, levels, side="right")]
        high = np.append(high, self.z_above)[np.searchsorted(self.levels, levels)]
        z = self.best_guess()[levels - self.below - 1]
        z[np.isin(levels, self.levels)] = (self.down / self.trials)[np.isin(self.levels, levels)]
        return z, np.minimum(low, z), np.maximum(high, z)

    def lowest_level_seen_down(self) -> int:
        return int(self.levels[self.down > 0].min(initial=self.above))

    def sampled_sums(self, worth: FloatArray, confidence: float) -> list[SampledSum]:
        # Between two sampled levels, the critical one could be any, so take the worst.
        starts = np.concatenate([[0], self.levels - self.below])
        worst = np.maximum.reduceat(worth[self.critical_levels], starts)
        z = self.down / self.trials
        mean = float(np.sum(worst * np.diff(z, prepend=self.z_below, append=self.z_above)))
        weight = -np.diff(worst) / self.trials
        deviations = np.concatenate([weight * (1 - z), -weight * z])
        # One trial shows no spread, so assume the most that there can be.
        single = np.tile(self.trials == 1, 2)
        outcomes = np.concatenate([self.down, self.trials - self.down])
        frequencies = outcomes * np.tile(self.trials / np.maximum(self.trials - 1, 1), 2)
        frequencies = np.where(single, 0.25, frequencies)
        return [SampledSum(mean, deviations, frequencies, float(deviations.max()))]

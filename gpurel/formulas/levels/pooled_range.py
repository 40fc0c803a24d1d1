"""A range that both orderings and masks have sampled, as after a merge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpurel.formulas.intervals import SampledSum, clopper_pearson
from gpurel.formulas.levels.ranges import LevelRange, MasksRange, OrderingsRange
from gpurel.model.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class PooledRange(LevelRange):
    """At a level with masks, an ordering is one more mask: it is down if it went down by then."""

    orderings: OrderingsRange
    masks: MasksRange

    def methods(self, levels: IntArray) -> list[str]:
        return ["masks" if found else "orderings" for found in np.isin(levels, self.masks.levels)]

    def best_guess(self) -> FloatArray:
        from scipy.optimize import isotonic_regression

        z = self.orderings.best_guess()
        z[self._places] += self._masks_share * (
            self.masks.down / self.masks.trials - z[self._places]
        )
        weights = np.ones(len(z))
        weights[self._places] /= 1 - self._masks_share
        return np.clip(isotonic_regression(z, weights=weights).x, self.z_below, self.z_above)

    def rows(self, levels: IntArray, confidence: float) -> tuple[FloatArray, ...]:
        z, low, high = self.orderings.rows(levels, confidence)
        # Orderings that went down outside the range are counted at their known rate.
        down = self.masks.down + self.orderings.best_guess()[self._places] * self._orderings
        trials = self.masks.trials + round(self._orderings)
        pooled = down / trials, *clopper_pearson(np.rint(down).astype(np.int64), trials, confidence)
        for column, values in zip((z, low, high), pooled, strict=True):
            column[np.isin(levels, self.masks.levels)] = values[np.isin(self.masks.levels, levels)]
        return z, np.minimum(low, z), np.maximum(high, z)

    def lowest_level_seen_down(self) -> int:
        return min(self.orderings.lowest_level_seen_down(), self.masks.lowest_level_seen_down())

    def sampled_sums(self, worth: FloatArray, confidence: float) -> list[SampledSum]:
        # The mean weighs each Z_i by the fall in worth after it. The two samples share that out.
        levels = self.masks.levels
        falls = np.zeros(len(worth))
        falls[levels] = self._masks_share * (worth[levels] - worth[levels + 1])
        for_masks = np.cumsum(falls[::-1])[::-1]
        return [
            *self.masks.sampled_sums(for_masks, confidence),
            *self.orderings.sampled_sums(worth - for_masks, confidence),
        ]

    @property
    def _places(self) -> IntArray:
        return self.masks.levels - self.below - 1

    @cached_property
    def _orderings(self) -> float:
        """As many as it takes for this many to go down inside the range."""
        return float(self.orderings.counts.sum() / self.share)

    @property
    def _masks_share(self) -> FloatArray:
        return self.masks.trials / (self.masks.trials + np.float64(self._orderings))

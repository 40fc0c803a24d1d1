"""A range whose low levels come from a rare sample, and whose others may come from orderings."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gpurel.formulas.intervals import SampledSum, upper_bound
from gpurel.formulas.levels.ranges import LevelRange, OrderingsRange
from gpurel.formulas.levels.rare_sample import RareSample
from gpurel.formulas.reliability import log_binomial
from gpurel.model.arrays import FloatArray, IntArray

ENOUGH_HITS = 100
"""Plain trials take over from a rare sample only once this many of them are down."""

_MOST_EXACT_ROWS = 64
_KNOTS = 48


@dataclass(frozen=True, eq=False)
class RareRange(LevelRange):
    """The sample serves up to level `last`. The rest of the range's share goes to `orderings`.

    If it serves the whole range, it is scaled to fill it.
    """

    method: ClassVar[str] = "rare"

    sample: RareSample
    last: int
    orderings: IntArray | None = None
    """How many orderings went down at each level from 0 to n."""

    def methods(self, levels: IntArray) -> list[str]:
        return [self.method if level <= self.last else "orderings" for level in levels.tolist()]

    def best_guess(self) -> FloatArray:
        if self._rest is None:
            return self._low_z[:-1]
        return np.concatenate([self._low_z, self._rest.best_guess()])

    def rows(self, levels: IntArray, confidence: float) -> tuple[FloatArray, ...]:
        z = self.best_guess()[levels - self.below - 1]
        is_low = levels <= self.last
        margins = np.zeros((2, len(levels)))
        margins[:, is_low] = self._margins(levels[is_low], confidence)
        if (rest := self._rest) and not is_low.all():
            # The error at the join fades toward the top of the range, and adds to the orderings'.
            middle, low, high = rest.rows(levels[~is_low], confidence)
            fading = (self.z_above - middle) / max(rest.share, np.finfo(float).tiny)
            inherited = self._margins(np.array([self.last]), confidence) * fading
            margins[:, ~is_low] = np.hypot([middle - low, high - middle], inherited)
        # A level with no hits is never shown as exactly 0, even if one cut would have been found.
        element_count = len(self.sample.steps) - 2
        half_a_cut = [
            math.exp(-log_binomial(element_count, i)) / 2 for i in levels[z == 0].tolist()
        ]
        margins[1, z == 0] = np.maximum(margins[1, z == 0], half_a_cut)
        low, high = np.clip([z - margins[0], z + margins[1]], self.z_below, self.z_above)
        return z, low, high

    def lowest_level_seen_down(self) -> int:
        if self._rest and not self._mass:
            return self._rest.lowest_level_seen_down()
        return self.below + 1 + int(np.argmax(self.sample.steps[self._low] > 0))

    def sampled_sums(self, worth: FloatArray, confidence: float) -> list[SampledSum]:
        rest = self._rest.sampled_sums(worth, confidence) if self._rest else []
        return [self._own_sum(worth, confidence), *rest]

    def _own_sum(self, worth: FloatArray, confidence: float) -> SampledSum:
        # More chance on the sample's levels means less on the rest, so only differences count.
        if self._rest is None:
            usual = float(np.sum(self.sample.steps[self._low] * worth[self._low])) / self._mass
            certain = usual * self.share
        else:
            usual = self._rest.mean(worth)
            certain = usual * (self.share - self._rest.share)
        excess = np.zeros(min(len(worth), self.sample.reach + 1))
        excess[self._low] = (worth[self._low] - usual) * self._scale
        low = self.sample.sampled_sum(excess, confidence)
        mean = certain if self._rest is None else certain + low.mean
        return SampledSum(mean, low.deviations, low.frequencies, low.headroom)

    @property
    def _low(self) -> slice:
        return slice(self.below + 1, self.last + 1)

    @cached_property
    def _mass(self) -> float:
        return float(np.cumsum(self.sample.steps[self._low])[-1])

    @property
    def _scale(self) -> float:
        is_scaled = self.orderings is None or self._mass > self.share
        return self.share / self._mass if is_scaled else 1.0

    @cached_property
    def _low_z(self) -> FloatArray:
        mass = np.cumsum(self.sample.steps[self._low])
        z = np.minimum(self.z_below + mass * self._scale, self.z_above)
        return np.where(mass < self._mass, z, self.z_above) if self.orderings is None else z

    @cached_property
    def _rest(self) -> OrderingsRange | None:
        if self.orderings is None:
            return None
        counts = self.orderings[self.last + 1 : self.above + 1]
        return OrderingsRange(self.last, self.above, float(self._low_z[-1]), self.z_above, counts)

    def _margins(self, levels: IntArray, confidence: float) -> FloatArray:
        """How far each level's interval reaches below and above its estimate.

        Margins change smoothly, so for many levels they are worked out at some and interpolated.
        """
        knots = levels if len(levels) <= _MOST_EXACT_ROWS else self._knots(levels)
        margins = np.zeros((2, len(knots)))
        worth = np.zeros(len(self.sample.steps))
        for place, level in enumerate(knots.tolist()):
            for side, sign in enumerate((-1, 1)):
                worth[: level + 1] = sign
                low = self._own_sum(worth, confidence)
                margins[side, place] = upper_bound([low], confidence) - low.mean
        margins = np.maximum(margins, 0)
        if knots is levels:
            return margins
        logs = np.log(np.maximum(margins, np.finfo(float).tiny))
        return np.exp([np.interp(np.log(levels), np.log(knots), side) for side in logs])

    def _knots(self, levels: IntArray) -> IntArray:
        """Evenly spread by the level's logarithm, and again by the log odds of being down."""
        z = np.clip(self._low_z[levels - self.below - 1], np.finfo(float).tiny, 1 - 1e-9)
        odds = np.log(z / (1 - z))
        first_hit = min(np.searchsorted(odds, odds[0], side="right"), len(levels) - 1)
        places = [
            np.searchsorted(levels, np.geomspace(levels[0], levels[-1], _KNOTS // 2) - 0.5),
            np.searchsorted(odds, np.linspace(max(odds[first_hit], -16), odds[-1], _KNOTS)),
            np.array([first_hit - 1, first_hit]),
        ]
        return np.unique(levels.take(np.concatenate(places), mode="clip"))


def join(span: LevelRange, sample: RareSample, orderings: IntArray | None) -> LevelRange:
    """Use the sample up to the level where the orderings vary less than it does."""
    ends = span.below, span.above, span.z_below, span.z_above
    if sample.reach <= span.below:
        return span
    if orderings is not None:
        hits = np.cumsum(orderings[span.critical_levels])
        wanted = ENOUGH_HITS
        while 2 * wanted <= hits[-1]:
            place = int(np.searchsorted(hits, wanted))
            level, fraction = span.below + 1 + place, hits[place] / hits[-1]
            variance = span.share**2 * fraction * (1 - fraction) / hits[-1]
            if level > sample.reach:
                break
            if level < span.above and variance < _variance(sample, span.below, level):
                return RareRange(*ends, sample, level - 1, orderings) if place else span
            wanted = 2 * int(hits[place])
    if sample.reach < span.above:
        has_rest = orderings is not None and orderings[sample.reach + 1 : span.above + 1].sum() > 1
        return RareRange(*ends, sample, sample.reach, orderings) if has_rest else span
    is_empty = span.share == 0 or not sample.steps[span.critical_levels].any()
    return span if is_empty else RareRange(*ends, sample, span.above)


def _variance(sample: RareSample, below: int, level: int) -> float:
    is_down = np.zeros(len(sample.steps))
    is_down[below + 1 : level + 1] = 1
    part = sample.sampled_sum(is_down, 0.95)
    return float(np.sum(part.frequencies * part.deviations**2)) + part.headroom**2

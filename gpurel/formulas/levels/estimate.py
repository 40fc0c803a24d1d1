"""All that a run's trials say about Z_i, joined over every level from 0 to n."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpurel.formulas.intervals import upper_bound
from gpurel.formulas.levels.pooled_range import PooledRange
from gpurel.formulas.levels.ranges import LevelRange, MasksRange, OrderingsRange
from gpurel.formulas.levels.rare_range import join
from gpurel.formulas.levels.rare_sample import RareSample
from gpurel.formulas.spectrum import Spectrum
from gpurel.model.arrays import BoolArray, FloatArray, IntArray


@dataclass
class LevelSamples:
    """What trials say of the levels. The first two have the masks that are down, and all masks."""

    exact: dict[int, tuple[int, int]] = field(default_factory=dict)
    masks: dict[int, tuple[int, int]] = field(default_factory=dict)
    orderings: IntArray | None = None
    """How many went down at each level."""
    rare: Callable[[int, int], RareSample] | None = None
    """Takes the number of elements, and the fewest failures that could take the network down."""


class SpectrumEstimate:
    """Exact levels, and the ranges between them.

    Z_i is 0 below `open_levels` and 1 above them, with no trial needed.
    """

    def __init__(self, element_count: int, open_levels: range, samples: LevelSamples) -> None:
        self.element_count, self._samples = element_count, samples
        self._exact_z = np.where(np.arange(element_count + 1) < open_levels.start, 0.0, 1.0)
        self._exact_z[open_levels.start : open_levels.stop] = np.nan
        self._cut_counts: dict[int, int] = {}
        for level, (down, masks) in samples.exact.items():
            if masks == math.comb(element_count, level):
                self._cut_counts[level], self._exact_z[level] = down, down / masks
        self._settle_neighbours()
        exact = np.flatnonzero(~np.isnan(self._exact_z))
        self.ranges = [
            self._range(int(exact[place]), int(exact[place + 1]))
            for place in np.flatnonzero(np.diff(exact) > 1)
        ]
        # The chance of each critical level from 0 to n + 1, where its neighbours give it exactly.
        steps = np.diff(self._exact_z, prepend=0.0, append=1.0)
        self._exact_critical_levels = np.flatnonzero(steps > 0)
        self._exact_steps = steps[self._exact_critical_levels]

    @property
    def is_exact(self) -> bool:
        return all(span.share == 0 for span in self.ranges)

    @cached_property
    def fewest_failures(self) -> int:
        """Every level below this one is exactly 0."""
        return int(np.count_nonzero(self._exact_z == 0))

    @property
    def lowest_level_seen_down(self) -> int:
        if self._exact_z[self.fewest_failures] > 0:
            return self.fewest_failures
        return self.ranges[0].lowest_level_seen_down()

    def cut_count(self, level: int) -> int | None:
        """Y_i, if it is known exactly."""
        if level not in self._cut_counts and self._exact_z[level] in (0, 1):
            return math.comb(self.element_count, level) * int(self._exact_z[level])
        return self._cut_counts.get(level)

    @cached_property
    def z(self) -> FloatArray:
        """The best guess at every level. It never decreases."""
        z = self._exact_z.copy()
        for span in self.ranges:
            z[span.below + 1 : span.above] = span.best_guess()
        return z

    @cached_property
    def up(self) -> FloatArray:
        """1 - z. It keeps its digits where the count is known, however near 1 z is."""
        up = 1 - self.z
        for level, count in self._cut_counts.items():
            masks = self._samples.exact[level][1]
            up[level] = (masks - count) / masks
        return up

    @cached_property
    def possible_critical_levels(self) -> BoolArray:
        possible = np.zeros(self.element_count + 2, bool)
        possible[self._exact_critical_levels] = True
        for span in self.ranges:
            possible[span.critical_levels] = span.share > 0
        return possible

    def upper_bound(self, worth: FloatArray, confidence: float) -> float:
        """The upper end of the interval for the mean of worth[critical level]."""
        total = float(np.sum(self._exact_steps * worth[self._exact_critical_levels]))
        sums, ceiling = [], 0.0
        for span in self.ranges:
            worst = span.share * float(worth[span.critical_levels].max())
            if sampled := span.sampled_sums(worth, confidence):
                sums += sampled
                ceiling += worst
            else:
                total += worst
        return total + (min(ceiling, upper_bound(sums, confidence)) if sums else 0.0)

    def spectrum(self, levels: IntArray | None, confidence: float) -> Spectrum:
        """A row for each of `levels`, or else from 0 to the first level whose estimate is 1."""
        if levels is None:
            levels = np.arange(self._first_level_all_down() + 1)
        z, low, high = np.tile(self._exact_z[levels], (3, 1))
        methods = np.full(len(levels), "exact", dtype=object)
        for span in self.ranges:
            inside = (levels > span.below) & (levels < span.above)
            if inside.any():
                z[inside], low[inside], high[inside] = span.rows(levels[inside], confidence)
                methods[inside] = span.methods(levels[inside])
        return Spectrum(levels, z, low, high, tuple(methods), self.element_count, self._cut_counts)

    def _first_level_all_down(self) -> int:
        all_down = self.z == 1
        if self._samples.orderings is None:
            for level, (down, masks) in self._samples.masks.items():
                all_down[level] = down == masks
        return int(np.argmax(all_down)) if all_down.any() else self.element_count

    def _settle_neighbours(self) -> None:
        """Z never falls, so it is 0 below any level with no cut."""
        clear = [level for level, count in self._cut_counts.items() if count == 0]
        self._exact_z[: max(clear, default=0)] = 0

    @cached_property
    def _rare_sample(self) -> RareSample | None:
        read = self._samples.rare
        return read(self.element_count, self.fewest_failures) if read else None

    def _range(self, below: int, above: int) -> LevelRange:
        plain, rare = self._plain_range(below, above), self._rare_sample
        return join(plain, rare, self._samples.orderings) if rare else plain

    def _plain_range(self, below: int, above: int) -> LevelRange:
        ends = below, above, float(self._exact_z[below]), float(self._exact_z[above])
        sampled = sorted((i, *row) for i, row in self._samples.masks.items() if below < i < above)
        masks = MasksRange(*ends, *np.array(sampled).T) if sampled else None
        if self._samples.orderings is None:
            return masks or LevelRange(*ends)
        orderings = OrderingsRange(*ends, self._samples.orderings[below + 1 : above + 1])
        if masks and orderings.share > 0 and orderings.counts.sum() > 1:
            return PooledRange(*ends, orderings, masks)
        return masks or orderings

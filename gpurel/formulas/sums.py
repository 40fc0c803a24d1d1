"""Estimates that add up, with what their groups of trials show of their spread."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpurel.formulas.estimates import Estimate
from gpurel.formulas.intervals import gamma_margin, spread_and_spike
from gpurel.model.arrays import FloatArray, IntArray, distinct

_MOST_GROUPS = 32
# They stay in the cache.
_COLUMNS_AT_ONCE = 2048
MANY_COLUMNS = 2048
"""Of more estimates than this, only those that vary keep their deviations."""
FEWEST_GROUPS = 8
"""Fewer say too little of their own spread."""


@dataclass(frozen=True, eq=False)
class Sums:
    """Several estimates side by side. Row g of `deviations` is what group g adds to their errors.

    Every experiment has the same groups, so errors may be added even where trials share masks.
    """

    values: FloatArray
    deviations: FloatArray
    rooms: FloatArray
    """How far one more trial could lower each, and raise it, whether or not its like was seen."""
    groups: int = _MOST_GROUPS
    varying: IntArray | None = None
    """Where there are many estimates, the places of those that `deviations` has a column for."""

    @classmethod
    def known(cls, values: FloatArray) -> "Sums":
        """NaN stands for one of which nothing is known."""
        rooms = np.array([np.zeros(len(values)), np.where(np.isnan(values), math.inf, 0)])
        return cls(np.where(np.isnan(values), 0, values), np.zeros((1, len(values))), rooms)

    def __add__(self, other: "Sums") -> "Sums":
        varying = None
        if self.varying is not None or other.varying is not None:
            size = max(len(self.values), len(other.values))
            varying = distinct(np.append(*(each._varying_among(size) for each in (self, other))))
        return Sums(
            self.values + other.values,
            self._deviations_at(varying) + other._deviations_at(varying),
            np.maximum(self.rooms, other.rooms),
            min(self.groups, other.groups),
            varying,
        )

    def __mul__(self, factors: FloatArray | float) -> "Sums":
        """A negative factor turns the rooms round."""
        with np.errstate(invalid="ignore"):
            rooms = np.where(factors == 0, 0, self.rooms * np.abs(factors))
        if np.any(is_negative := np.less(factors, 0)):
            rooms = np.where(is_negative, rooms[::-1], rooms)
        values, varying = self.values * factors, self.varying
        if len(self.values) == 1 and len(values) > MANY_COLUMNS:
            varying = np.flatnonzero(factors)
        if varying is not None:
            factors = np.broadcast_to(factors, values.shape)[varying]
        return Sums(values, self._deviations_at(varying) * factors, rooms, self.groups, varying)

    def __getitem__(self, columns: slice | IntArray) -> "Sums":
        values, rooms = self.values[columns], self.rooms[:, columns]
        if self.varying is None:
            return Sums(values, self.deviations[:, columns], rooms, self.groups)
        places = np.arange(len(self.values))[columns]
        if len(places) <= MANY_COLUMNS:
            return Sums(values, self._deviations_at(places), rooms, self.groups)
        varying = np.flatnonzero(np.isin(places, self.varying))
        return Sums(values, self._deviations_at(places[varying]), rooms, self.groups, varying)

    def largest_deviations(self) -> FloatArray:
        largest = np.zeros(len(self.values))
        largest[slice(None) if self.varying is None else self.varying] = self.deviations.max(axis=0)
        return largest

    def total(self) -> "Sums":
        values, deviations = (
            each.sum(-1, keepdims=True) for each in (self.values, self.deviations)
        )
        return Sums(values, deviations, self.rooms.max(axis=1, keepdims=True), self.groups)

    def with_room_above(self, room: FloatArray | float) -> "Sums":
        return replace(self, rooms=np.array([self.rooms[0], np.maximum(self.rooms[1], room)]))

    def ends(self, confidence: float, most: float = math.inf) -> FloatArray:
        """Three rows: the values and their low and high ends, for quantities from 0 to `most`."""
        below, above = self.margins(confidence)
        return within(np.array([self.values, self.values - below, self.values + above]), 0, most)

    def estimate(self, confidence: float, most: float = math.inf) -> Estimate:
        """For sums of one column."""
        return Estimate(*self.ends(confidence, most)[:, 0].tolist())

    def margins(self, confidence: float) -> tuple[FloatArray, FloatArray]:
        """How far below and above each value its interval ends."""
        if self.groups < FEWEST_GROUPS:
            return np.full_like(self.values, math.inf), np.full_like(self.values, math.inf)
        if not (self.deviations.any() or self.rooms.any()):
            return np.zeros_like(self.values), np.zeros_like(self.values)
        if self.varying is not None:
            # With no spread, a margin is a fixed multiple of its room.
            margins = self.rooms * gamma_margin(np.zeros(1), np.zeros(1), np.ones(1), confidence)
            own = self.values[self.varying], self.deviations, self.rooms[:, self.varying]
            margins[:, self.varying] = Sums(*own, self.groups).margins(confidence)
            return margins[0], margins[1]
        if len(self.values) > _COLUMNS_AT_ONCE:
            starts = range(0, len(self.values), _COLUMNS_AT_ONCE)
            parts = [self[i : i + _COLUMNS_AT_ONCE].margins(confidence) for i in starts]
            below, above = np.concatenate(parts, axis=1)
            return below, above
        spread, spike = spread_and_spike(self.deviations, student_weight(self.groups, confidence))
        below = gamma_margin(spread, -spike, self.rooms[0], confidence)
        return np.maximum(0, below), np.maximum(
            0, gamma_margin(spread, spike, self.rooms[1], confidence)
        )

    def _varying_among(self, size: int) -> IntArray:
        if self.varying is not None:
            return self.varying
        return np.flatnonzero(np.broadcast_to(self.deviations.any(axis=0), size))

    def _deviations_at(self, places: IntArray | None) -> FloatArray:
        """A single estimate stands at every place."""
        if places is None or (self.varying is None and len(self.values) == 1):
            return self.deviations
        if self.varying is None:
            return self.deviations[:, places]
        at = np.searchsorted(self.varying, places)
        is_there = np.append(self.varying, -1)[at] == places
        deviations = np.zeros((len(self.deviations), len(places)))
        deviations[:, is_there] = self.deviations[:, at[is_there]]
        return deviations


def within(ends: FloatArray, least: FloatArray | float, most: FloatArray | float) -> FloatArray:
    """Brings rows of values, low ends and high ends into the range that the quantities can take.

    A value that chance has put outside takes its interval back with it. Clipping alone would
    narrow that interval, even to a point, just where the trials are least to be trusted.
    """
    values = np.clip(ends[0], least, most)
    shift = np.subtract(values, ends[0], out=np.zeros_like(values), where=np.isfinite(ends[0]))
    return np.array([values, *np.clip(ends[1:] + shift, least, most)])


def margins_of_means(
    variances: FloatArray, spikes: FloatArray, room: FloatArray, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """As Sums.margins gives them, for many means of independent trials.

    A spike is the third cumulant over the variance. It is what each of a few rare trials adds.
    """
    # A sample that falls short has missed the largest trials. bench/supply.py checks the factor.
    above = gamma_margin(np.sqrt(variances), spikes, np.maximum(room, 3 * spikes), confidence)
    below = gamma_margin(np.sqrt(variances), -spikes, np.maximum(0, -spikes), confidence)
    return np.maximum(0, below), np.maximum(0, above)


def student_weight(groups: int, confidence: float) -> float:
    """What each group's square counts for, since the spread comes from few of them."""
    from scipy.special import ndtri, stdtrit

    tail = (1 - confidence) / 2
    return float((stdtrit(groups - 1, tail) / ndtri(tail)) ** 2 / (1 - 1 / groups))


def room_for_lopsided(largest: FloatArray, total: FloatArray) -> FloatArray:
    """The more that one group's deviation outweighs the total, the more a missing one might.

    The factors are fitted to keep coverage from 8 groups on: see bench/coverage.py.
    """
    return np.maximum(largest, 0) * (0.5 + 3 * largest / np.where(total > 0, total, 1))


def ratio_bounds(top: Sums, bottom: Sums, confidence: float) -> tuple[FloatArray, ...]:
    """Each of `top` over the one `bottom`, and its two ends. Both come from the same trials."""
    (_, top_low, top_high), (_, low, high) = top.ends(confidence), bottom.ends(confidence)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = np.where(top.values > 0, top.values / bottom.values, 0)
        least = np.where(top_low > 0, top_low / high, 0)
        most = np.where(top_high > 0, top_high / low, 0)
        if low[0] > 0:
            below, above = (top + bottom * -ratios).margins(confidence)
            least, most = (
                np.maximum(least, ratios - below / low),
                np.minimum(most, ratios + above / low),
            )
    return ratios, least, most

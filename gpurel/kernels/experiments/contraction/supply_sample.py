"""What one plan's trials say of supply in the core: of the totals, each node and each element."""

from collections.abc import Iterable
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpurel.formulas.sums import Sums, margins_of_means, room_for_lopsided, within
from gpurel.kernels.experiments.contraction.base import room_for_unseen
from gpurel.kernels.experiments.contraction.supply import SupplyTrials
from gpurel.kernels.experiments.populations import group_sizes
from gpurel.kernels.tally import ROWS, WORD, Tally
from gpurel.model.arrays import FloatArray, IntArray

ARITHMETIC = 1e-12
"""The share by which a figure that is known exactly may be off."""

_BANDS, _BAND_BITS, _LOWEST_BIT = 256, 16, 1104
ROUNDING = 2.0**-_BAND_BITS
"""The share by which a sum may be off."""


class Measure(IntEnum):
    """What is summed over the trials. The next measures are its square and then its cube."""

    DOWN = 0
    """By node of the core, and last for all: the chance of lacking supply, less its own outage."""
    FREQUENCY = 3
    """Likewise. It has no cube."""
    GAIN = 5
    """By element: the share of the core's demand that goes unserved while it is essential."""
    TOTALS = 8
    """By Total, and then by group of trials. It has no powers."""


class Total(IntEnum):
    UNSERVED = 0
    CUSTOMERS_DOWN = 1
    INTERRUPTIONS = 2
    WORK = 3
    THINNED = 4
    FIRST_LIMIT = 5


class Means(NamedTuple):
    """Many means of independent trials. margins_of_means has the terms."""

    values: FloatArray
    variances: FloatArray
    spikes: FloatArray
    rooms: FloatArray

    @classmethod
    def pooled(cls, parts: Iterable[tuple["Means", float]]) -> "Means":
        """Each comes with its weight."""
        scaled = [(m.values * w, m.variances * w * w, m.spikes * w, m.rooms * w) for m, w in parts]
        values, variances, spikes, rooms = np.swapaxes(scaled, 0, 1)
        variance = variances.sum(axis=0)
        shares = np.divide(variances, variance, out=0 * variances, where=variance > 0)
        return cls(values.sum(axis=0), variance, (shares * spikes).sum(axis=0), rooms.max(axis=0))

    def ends(self, confidence: float, known: FloatArray | float = 0) -> FloatArray:
        """Three rows: each mean plus what is known, and the low and high ends of that."""
        below, above = margins_of_means(self.variances, self.spikes, self.rooms, confidence)
        value, rounding = known + self.values, ROUNDING * np.abs(self.values) + ARITHMETIC * known
        ends = np.array([value, value - rounding - below, value + rounding + above])
        return within(ends, 0, np.inf)


class SupplySample:
    """`pace` is how often a cut that was not seen would be repaired."""

    def __init__(self, experiment: SupplyTrials, tally: Tally, pace: float) -> None:
        self._experiment, self._tally, self._pace = experiment, tally, pace
        tuning, trials = experiment.tuning, tally.trials
        by_customers = tuning.unseen_by_customers or tuning.unseen
        # What one more trial could add, by a cut that none has met.
        self._demand_room = room_for_unseen(tuning.unseen, tuning.power, trials)
        self._customer_room = room_for_unseen(by_customers, tuning.power, trials)
        # The search cannot limit this for one node's chance, since a node may weigh nothing.
        self._node_room = room_for_unseen(((1, 1),), tuning.usual_power or tuning.power, trials)

    def totals(self, grains: float, demand: float, customers: float) -> Sums:
        """The unserved demand, the customers without supply, and their interruptions."""
        parts = self._by_group(0, 3) * [1 / grains, 1, 1]
        of_customers = self._customer_room * customers
        rooms = [self._demand_room * demand, of_customers, of_customers * self._pace]
        usual = np.abs(parts.sum(axis=0)) / self._tally.trials
        return of_groups(parts, self._sizes, np.maximum(usual, rooms))

    def exceedance(self, heaviest: FloatArray) -> Sums:
        """`heaviest` has the most that one drawn state counts for, by limit."""
        one_draw = heaviest * self._experiment.lanes_to_a_draw / self._tally.trials
        parts = self._by_group(Total.FIRST_LIMIT, len(heaviest))
        return of_groups(parts, self._sizes, np.maximum(one_draw, self._node_room))

    @cached_property
    def nodes(self) -> tuple[Means, Means]:
        """Each one's chance of lacking supply, and its frequency, less its own outages."""
        mean, square, cube, frequency, frequency_square = (
            means_by_node(self._tally, measure, self._experiment.node_count)
            for measure in range(Measure.GAIN)
        )
        down = self._of_powers(mean, square, cube, np.full(len(mean), self._node_room))
        variances = np.maximum(0, frequency_square - frequency**2) / self._tally.trials
        ratios = np.divide(variances, down.variances, out=0 * mean, where=down.variances > 0)
        spikes = down.spikes * np.sqrt(ratios)
        return down, Means(frequency, variances, spikes, down.rooms * self._pace)

    def gains(self, columns: IntArray, chances: FloatArray) -> Means:
        """See Measure.GAIN. `chances` are those of the elements in these columns."""
        mean, square, cube = (
            means(self._tally, Measure.GAIN + power, len(columns))[columns] for power in range(3)
        )
        # The search takes no account of an element that never fails, and format 2 never marked one.
        never_failing = self._node_room if self._experiment.plan else 1
        rooms = np.where(chances > 0, self._demand_room, never_failing)
        return self._of_powers(mean, square, cube, rooms)

    @property
    def _sizes(self) -> FloatArray:
        return group_sizes(self._tally.spans, WORD, ROWS)

    def _by_group(self, first: int, count: int) -> FloatArray:
        totals = means(self._tally, Measure.TOTALS, (first + count) * ROWS)
        return totals.reshape(-1, ROWS)[first:].T

    def _of_powers(
        self, mean: FloatArray, square: FloatArray, cube: FloatArray, rooms: FloatArray
    ) -> Means:
        variance, trials = np.maximum(0, square - mean**2), self._tally.trials
        third = cube - 3 * mean * variance - mean**3
        spikes = np.divide(third, variance, out=0 * mean, where=variance > ROUNDING * square)
        most = np.sqrt(variance * trials)
        return Means(mean, variance / trials, spikes.clip(-most, most) / trials, rooms)


def of_groups(parts: FloatArray, sizes: FloatArray, room: FloatArray) -> Sums:
    """`parts` has what each group adds to each mean."""
    values = parts.sum(axis=0)
    deviations = parts - np.outer(sizes / sizes.sum(), values)
    rounding = ROUNDING * np.abs(values)
    above = np.maximum(room, room_for_lopsided(deviations.max(axis=0), values))
    rooms = np.array([rounding, rounding + above])
    return Sums(values, deviations, rooms, int(np.count_nonzero(sizes)))


def means(tally: Tally, measure: int, columns: int) -> FloatArray:
    """Over the trials: see kernels/cpp/supply/ledger.h."""
    assert tally.cells is not None
    start, stop = np.searchsorted(tally.cells, np.array([measure, measure + 1]) * _BANDS << 32)
    cells, counts = tally.cells[start:stop], tally.counts[start:stop].astype(np.float64)
    values = np.ldexp(counts, (cells >> 32) % _BANDS * _BAND_BITS - _LOWEST_BIT)
    return np.bincount(cells & 0xFFFFFFFF, values, columns)[:columns] / tally.trials


def means_by_node(tally: Tally, measure: int, node_count: int) -> FloatArray:
    """What all nodes get is added as integers, since some take nearly all of it back."""
    assert tally.cells is not None
    start, stop = np.searchsorted(tally.cells, np.array([measure, measure + 1]) * _BANDS << 32)
    cells, counts = tally.cells[start:stop], tally.counts[start:stop]
    bands, total = (cells >> 32) % _BANDS, np.zeros(node_count)
    for band in np.unique(bands).tolist():
        row = np.zeros(node_count + 1, counts.dtype)
        row[cells[bands == band] & 0xFFFFFFFF] = counts[bands == band]
        total += np.ldexp((row[:-1] + row[-1]).astype(np.float64), band * _BAND_BITS - _LOWEST_BIT)
    return total / tally.trials

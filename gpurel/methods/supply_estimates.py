"""What the facts and the tallies say of every node, of the totals and of each element.

An array of `Ends` has three rows: the values, the low ends and the high ends.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpurel.formulas.sums import Sums, margins_of_means, room_for_lopsided, within
from gpurel.kernels.populations import group_sizes
from gpurel.kernels.supply_table import ROUNDING, Measure, Total, exposures, means, means_by_node
from gpurel.kernels.tally import ROWS, WORD, Experiment, Tallies, Tally
from gpurel.methods.case_estimates import UNSEEN_CUT_SIZE, CaseEstimates, weighted
from gpurel.methods.estimators.contraction.pooling import poolable
from gpurel.methods.estimators.contraction.stages import room_for_unseen
from gpurel.methods.targets.facts import CaseFacts, SupplyFacts
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.demands import Demands

Ends = FloatArray
_ARITHMETIC = 1e-12


class SupplyEstimates:
    """For a run with no trials: it knows all of a network with no core, and nothing of a core."""

    def __init__(self, facts: SupplyFacts, confidence: float) -> None:
        self._facts, self._confidence = facts, confidence
        self.demands = Demands(np.array(facts["demands"]), np.array(facts["customers"]))
        size = len(facts["names"])
        self._down, self._frequency = np.array(
            [facts.get("unavailability", np.zeros(size)), facts.get("frequency", np.zeros(size))]
        )
        self._anchors = np.array(facts.get("anchors", [-("unavailability" in facts)] * size))
        self._anchor_count = int(self._anchors.max()) + 1
        self.is_exact = self._anchor_count == 0
        self.left_out: list[Experiment] = []
        """Their trials could not be pooled with the others."""

    @staticmethod
    def of(
        facts: SupplyFacts, cases: CaseFacts, tallies: Tallies, confidence: float
    ) -> "SupplyEstimates":
        if cases["exact"]:
            return _ByCases(facts, cases, tallies, confidence)
        return (
            _Contracted(facts, tallies, confidence)
            if tallies
            else SupplyEstimates(facts, confidence)
        )

    def totals(self) -> Sums:
        """The unserved demand, and then the mean customer's unavailability and frequency."""
        customers = self.demands.customers
        exact = (
            self.demands.amounts @ self._down,
            customers @ self._down,
            customers @ self._frequency,
        )
        shares = np.array([1, *[1 / customers.sum()] * 2])
        return (Sums.known(np.array(exact)) + self._core_totals()) * shares

    def nodes(self) -> tuple[Ends, Ends]:
        """Their unavailability and their frequency."""
        down, frequency = (_by_anchor(each)[:, self._anchors] for each in self._core_nodes)
        up = 1 - self._down
        with np.errstate(invalid="ignore"):
            more = np.where(up > 0, up * frequency, 0)
        return self._down + up * down, self._frequency * (1 - down[[0, 2, 1]]) + more

    def birnbaums(self, chances: FloatArray) -> Ends:
        """The demand that each element's failure cuts off, on average."""
        if not self.is_exact:
            return np.outer([0, 0, self.demands.amounts.sum()], np.ones(len(chances)))
        return np.tile(self._facts["birnbaum"], (3, 1))

    def exceedance(self) -> Ends:
        """By limit."""
        facts, unserved = self._facts, self.totals()[:1].estimate(self._confidence)
        limits, amounts = np.array(facts["limits"]), self.demands.amounts
        least = np.maximum(limits, amounts[amounts > 0].min())
        # A state that loses more than that counts for at most so much.
        heaviest = 2 * unserved.value / (unserved.value + least) if unserved.value else 0 * least
        sums = self._drawn(heaviest) or Sums.known(np.full(len(limits), np.nan))
        ends = sums.ends(self._confidence, 1)
        ends[2] = np.minimum(ends[2], np.maximum(ends[0], unserved.high / least))
        ends[:, limits >= amounts.sum() * (1 - 1e-14)] = 0
        exact = np.array(facts.get("exceedance", np.nan), float)
        return np.where(np.isnan(exact), ends, exact)

    def _core_totals(self) -> Sums:
        return Sums.known(np.full(3, 0 if self.is_exact else np.nan))

    @cached_property
    def _core_nodes(self) -> tuple[Ends, Ends]:
        ones = np.ones(self._anchor_count)
        return np.outer([0, 0, 1], ones), np.outer([0, 0, np.inf], ones)

    def _drawn(self, heaviest: FloatArray) -> Sums | None:
        if (draws := self._facts.get("draws")) is None:
            return None
        return _of_groups(np.array(draws["by_group"]), np.ones(ROWS), heaviest / draws["count"])


class _Rooms(NamedTuple):
    """What one more trial could add, by a cut that none has met."""

    demand: float
    customers: float
    """These two are shares of the core's whole."""
    node: float
    """To one node's chance. The search cannot limit that, since a node may weigh nothing."""

    @classmethod
    def of(cls, experiment: Experiment, tally: Tally) -> "_Rooms":
        tuning, trials = experiment.tuning, tally.trials
        assert tuning
        return cls(
            room_for_unseen(tuning.unseen, tuning.power, trials),
            room_for_unseen(tuning.unseen_by_customers or tuning.unseen, tuning.power, trials),
            room_for_unseen(((1, 1),), tuning.usual_power or tuning.power, trials),
        )


class _Contracted(SupplyEstimates):
    """From the trials on the core."""

    def __init__(self, facts: SupplyFacts, tallies: Tallies, confidence: float) -> None:
        super().__init__(facts, confidence)
        self._own = np.array(facts["own_outages"])
        is_hung = (1 - self._down) * (self._anchors >= 0)
        self._demand = is_hung @ self.demands.amounts
        self._customers = is_hung @ self.demands.customers
        chosen = poolable(tallies, self._unserved) if len(tallies) > 1 else tallies
        self.left_out = [key for key in tallies if key not in chosen]
        self._key, self._tally = next(iter(chosen)), Tally.side_by_side(list(chosen.values()))
        self._has_marked_all = all(key.plan for key in chosen)
        rooms = [np.multiply(_Rooms.of(*each), each[1].trials) for each in chosen.items()]
        self._rooms = _Rooms(*np.max(rooms, axis=0) / self._tally.trials)
        # How often a cut that was not seen would be repaired.
        self._pace = UNSEEN_CUT_SIZE * facts["quickest_repair"]
        self._sizes = group_sizes(self._tally.spans, WORD, ROWS)
        width = Total.FIRST_LIMIT + len(facts["limits"])
        self._by_group = means(self._tally, Measure.TOTALS, width * ROWS).reshape(width, ROWS).T

    def birnbaums(self, chances: FloatArray) -> Ends:
        columns, down = np.array(self._facts["columns"]), self._core_nodes[0]
        # An element that hangs on no node of the core may lie before any of them.
        before = [self._core_totals().values[0] / self.demands.amounts.sum(), 0, down[2].max()]
        ups = 1 - np.column_stack([before, down])[:, np.maximum(0, -1 - columns)]
        ends, in_core = ups[[0, 2, 1]] * self._facts["birnbaum"], columns >= 0
        ends[:, in_core] = self._core_birnbaums(columns[in_core], chances[in_core]) * self._demand
        return np.asarray(ends)

    def _core_birnbaums(self, columns: IntArray, chances: FloatArray) -> Ends:
        """As shares of the core's demand."""
        powers = [means(self._tally, Measure.GAIN + k, len(columns))[columns] for k in range(3)]
        # The search for cuts takes no account of those that hold an element which never fails.
        rooms = np.where(chances > 0, self._rooms.demand, self._rooms.node)
        ends = _ends(powers[0], *self._spread(*powers), rooms, self._confidence)
        if not self._has_marked_all:
            ends[:, chances == 0] = [[0], [0], [np.inf]]
        with np.errstate(over="ignore"):
            return within(ends / exposures(chances), 0, 1)

    def _unserved(self, experiment: Experiment, tally: Tally) -> Sums:
        """What one plan's trials add to the unserved demand."""
        parts = means(tally, Measure.TOTALS, ROWS)[:, None] / self.demands.grains
        room = max(parts.sum() / tally.trials, _Rooms.of(experiment, tally).demand * self._demand)
        return _of_groups(parts, group_sizes(tally.spans, WORD, ROWS), np.array([room]))

    def _core_totals(self) -> Sums:
        parts = self._by_group[:, :3] * [1 / self.demands.grains, 1, 1]
        rooms = np.array(
            [self._rooms.demand, self._rooms.customers, self._rooms.customers * self._pace]
        )
        usual = np.abs(parts.sum(axis=0)) / self._tally.trials
        rooms *= [self._demand, self._customers, self._customers]
        (down, frequency), up = _by_anchor(self._own)[:, self._anchors], 1 - self._down
        own = [
            self.demands.amounts @ (up * down),
            self.demands.customers @ (up * down),
            self.demands.customers @ (up * frequency - self._frequency * down),
        ]
        return _of_groups(parts, self._sizes, np.maximum(usual, rooms), np.array(own))

    @cached_property
    def _core_nodes(self) -> tuple[Ends, Ends]:
        mean, square, cube, frequency, frequency_square = (
            means_by_node(self._tally, measure, self._key.columns)
            for measure in range(Measure.GAIN)
        )
        variances, spikes = self._spread(mean, square, cube)
        others = np.maximum(0, frequency_square - frequency**2) / self._tally.trials
        ratios = np.sqrt(np.divide(others, variances, out=0 * others, where=variances > 0))
        (own, own_frequency), confidence, room = self._own, self._confidence, self._rooms.node
        return (
            within(_ends(mean, variances, spikes, room, confidence, own), own, 1),
            _ends(frequency, others, spikes * ratios, room * self._pace, confidence, own_frequency),
        )

    def _spread(
        self, mean: FloatArray, square: FloatArray, cube: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The variance of each mean, and its spike: see margins_of_means."""
        variance, trials = np.maximum(0, square - mean**2), self._tally.trials
        third = cube - 3 * mean * variance - mean**3
        spikes = np.divide(third, variance, out=0 * mean, where=variance > ROUNDING * square)
        most = np.sqrt(variance * trials)
        return variance / trials, spikes.clip(-most, most) / trials

    def _drawn(self, heaviest: FloatArray) -> Sums:
        rooms = np.maximum(heaviest * self._key.scales[1] / self._tally.trials, self._rooms.node)
        return _of_groups(self._by_group[:, Total.FIRST_LIMIT :], self._sizes, rooms)


class _ByCases(SupplyEstimates):
    """Where links have a direction or routes a limit, each node is a case of its own."""

    def __init__(
        self, facts: SupplyFacts, cases: CaseFacts, tallies: Tallies, confidence: float
    ) -> None:
        super().__init__(facts, confidence)
        self._cases, self.is_exact = CaseEstimates(cases, tallies, confidence), all(cases["exact"])
        self.left_out = self._cases.left_out
        self._amounts, self._customers = (
            each[self._anchors >= 0].tolist()
            for each in (self.demands.amounts, self.demands.customers)
        )
        downs, frequencies = self._cases.downs_and_ups(), self._cases.frequencies_and_birnbaums(1)
        self._by_case = [
            (down, each) for (down, _), (each, _) in zip(downs, frequencies, strict=True)
        ]

    def birnbaums(self, chances: FloatArray) -> Ends:
        sums = weighted(self._cases.frequencies_and_birnbaums(len(chances)), self._amounts)[1]
        return sums.ends(self._confidence, self.demands.amounts.sum())

    def _core_totals(self) -> Sums:
        parts = weighted(self._by_case, self._amounts)[0], *weighted(self._by_case, self._customers)
        placed: list[Sums] = [each * np.eye(3)[place] for place, each in enumerate(parts)]
        return sum(placed[1:], placed[0])

    @cached_property
    def _core_nodes(self) -> tuple[Ends, Ends]:
        down, frequency = (
            np.array([[*vars(each.estimate(self._confidence, most)).values()] for each in sums]).T
            for sums, most in zip(zip(*self._by_case, strict=True), (1, np.inf), strict=True)
        )
        return down, frequency


def _by_anchor(ends: Ends) -> Ends:
    """The last column is for the nodes that have none."""
    return np.pad(ends, ((0, 0), (0, 1)))


def _ends(
    mean: FloatArray,
    variances: FloatArray,
    spikes: FloatArray,
    room: FloatArray | float,
    confidence: float,
    known: FloatArray | float = 0,
) -> Ends:
    below, above = margins_of_means(variances, spikes, room, confidence)
    value, rounding = known + mean, ROUNDING * np.abs(mean) + _ARITHMETIC * known
    return within(np.array([value, value - rounding - below, value + rounding + above]), 0, np.inf)


def _of_groups(
    parts: FloatArray, sizes: FloatArray, room: FloatArray, known: FloatArray | float = 0
) -> Sums:
    """`parts` has what each group adds to each mean."""
    values = parts.sum(axis=0)
    deviations = parts - np.outer(sizes / sizes.sum(), values)
    rounding = ROUNDING * np.abs(values) + _ARITHMETIC * np.abs(known)
    above = np.maximum(room, room_for_lopsided(deviations.max(axis=0), values))
    return Sums(
        known + values,
        deviations,
        np.array([rounding, rounding + above]),
        int(np.count_nonzero(sizes)),
    )

"""What the facts and the tallies say of every node, of the totals and of each element.

An array of `Ends` has three rows: the values, the low ends and the high ends.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gpurel.formulas.sums import Sums, within
from gpurel.kernels.experiments.base import Experiment, Tallies
from gpurel.kernels.experiments.contraction.pooling import pooled, weights_of
from gpurel.kernels.experiments.contraction.supply import SupplyTrials
from gpurel.kernels.experiments.contraction.supply_sample import (
    ARITHMETIC,
    Means,
    SupplySample,
    of_groups,
)
from gpurel.kernels.feed import exposures
from gpurel.kernels.tally import ROWS
from gpurel.methods.case_estimates import UNSEEN_CUT_SIZE, CaseEstimates, weighted
from gpurel.methods.targets.facts import CaseFacts, SupplyFacts
from gpurel.model.arrays import FloatArray
from gpurel.model.demands import Demands

Ends = FloatArray


class SupplyEstimates:
    """For a run with no trials: it knows all of a network with no core, and nothing of a core."""

    def __init__(self, facts: SupplyFacts, confidence: float) -> None:
        self._facts, self._confidence = facts, confidence
        self.demands = Demands(facts["demands"], facts["customers"])
        size = len(facts["names"])
        self._down, self._frequency = np.array(
            [facts.get("unavailability", np.zeros(size)), facts.get("frequency", np.zeros(size))]
        )
        self._anchors = facts.get("anchors", np.full(size, -("unavailability" in facts)))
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
        return of_groups(np.array(draws["by_group"]), np.ones(ROWS), heaviest / draws["count"])


class _Contracted(SupplyEstimates):
    """From the trials on the core."""

    def __init__(self, facts: SupplyFacts, all_tallies: Tallies, confidence: float) -> None:
        super().__init__(facts, confidence)
        self._own = facts["own_outages"]
        is_hung = (1 - self._down) * (self._anchors >= 0)
        self._demand = float(is_hung @ self.demands.amounts)
        wholes = self.demands.grains, self._demand, float(is_hung @ self.demands.customers)
        pace = UNSEEN_CUT_SIZE * facts["quickest_repair"]
        tallies = SupplyTrials.among(all_tallies)
        samples = {key: SupplySample(key, tally, pace) for key, tally in tallies.items()}
        totals = {key: sample.totals(*wholes) for key, sample in samples.items()}
        weights = weights_of(tallies, totals)
        self._samples = [(samples[key], weight) for key, weight in weights.items()]
        self._sampled_totals = pooled((totals[key], weight) for key, weight in weights.items())
        self.left_out = [key for key in tallies if key not in weights]

    def birnbaums(self, chances: FloatArray) -> Ends:
        columns, down = self._facts["columns"], self._core_nodes[0]
        # An element that hangs on no node of the core may lie before any of them.
        before = [self._core_totals().values[0] / self.demands.amounts.sum(), 0, down[2].max()]
        ups = 1 - np.column_stack([before, down])[:, np.maximum(0, -1 - columns)]
        ends, in_core = ups[[0, 2, 1]] * self._facts["birnbaum"], columns >= 0
        columns, chances = columns[in_core], chances[in_core]
        gains = Means.pooled((each.gains(columns, chances), w) for each, w in self._samples)
        with np.errstate(over="ignore"):
            shares = gains.ends(self._confidence) / exposures(chances)
        ends[:, in_core] = within(shares, 0, 1) * self._demand
        return np.asarray(ends)

    def _core_totals(self) -> Sums:
        (down, frequency), up = _by_anchor(self._own)[:, self._anchors], 1 - self._down
        own = np.array(
            [
                self.demands.amounts @ (up * down),
                self.demands.customers @ (up * down),
                self.demands.customers @ (up * frequency - self._frequency * down),
            ]
        )
        sums = self._sampled_totals
        return replace(sums, values=sums.values + own, rooms=sums.rooms + ARITHMETIC * np.abs(own))

    @cached_property
    def _core_nodes(self) -> tuple[Ends, Ends]:
        down, frequency = (
            Means.pooled((each.nodes[row], w) for each, w in self._samples).ends(
                self._confidence, own
            )
            for row, own in enumerate(self._own)
        )
        return within(down, self._own[0], 1), frequency

    def _drawn(self, heaviest: FloatArray) -> Sums:
        return pooled((each.exceedance(heaviest), weight) for each, weight in self._samples)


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

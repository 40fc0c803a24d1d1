"""Compares sets of new links by the unserved demand that they leave."""

from collections.abc import Sequence

import numpy as np

from gpurel.analyses.designs.judge import Judge
from gpurel.analyses.designs.links import AddedLinks, Extender, Link
from gpurel.analyses.designs.outages import Outages
from gpurel.kernels.feed import Feed
from gpurel.methods.estimators.contraction.supply_tuner import SupplyTuner
from gpurel.methods.targets.case import Steady
from gpurel.methods.targets.facts import SupplyFacts
from gpurel.methods.targets.supply import SupplyTarget
from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.demands import Demands
from gpurel.model.ending import Watch
from gpurel.runs.context import Context
from gpurel.runs.effort import Allowance

_COST_OF_A_LINK = 2000


class SupplyJudge(Judge):
    def __init__(self, extender: Extender, seed: int, context: Context, demands: Demands) -> None:
        super().__init__(extender, seed, context)
        self._demands, self._is_source = demands, extender.criterion.roles(extender.network)[0]

    def _solve(self, links: AddedLinks, allowance: Allowance) -> Steady | None:
        feed, amounts = self._feed(links), self._demands.amounts
        solved = feed.solve_blocks(*allowance, self._watch)
        if len(solved.core()[1]):
            return None
        down = float(solved.outages()[:-2:2] @ amounts / amounts.sum())
        return Steady(down, 1 - down, solved.work() + _COST_OF_A_LINK * len(feed.links))

    def _outages(self, chosen: AddedLinks) -> Outages:
        feed = self._feed(chosen)
        facts = SupplyFacts(
            names=np.zeros(0), demands=np.zeros(0), customers=np.zeros(0), unit="", limits=[]
        )
        target = SupplyTarget(
            feed, self._demands, facts, self._context, asked=[], importance=False, seed=self._seed
        )
        target.solve_nodes()
        count = Outages.affordable(self._extender, len(feed.chances), len(feed.links))
        if target.core:
            groups = SupplyTuner(target).drawn_states(count, self._seed)
        else:
            groups = target.drawn_states(count, self._seed, with_failures=True)
        failed = np.zeros((len(groups), len(groups[0].losses), len(feed.chances)), bool)
        for rows, group in zip(failed, groups, strict=True):
            rows[group.failures[::2], group.failures[1::2]] = True
        weights = np.concatenate([group.weights for group in groups])
        return _Losses(
            self._extender, chosen, np.vstack(list(failed)), weights, self._seed, self._demands
        )

    def _feed(self, links: AddedLinks) -> Feed:
        grains = self._demands.in_grains(self._demands.amounts)
        return Feed.of(*self._extender.elements_with(links), self._is_source, grains)


class _Losses(Outages):
    """A state counts by the demand that it cuts off."""

    def __init__(
        self,
        extender: Extender,
        chosen: AddedLinks,
        failed: BoolArray,
        weights: FloatArray,
        seed: int,
        demands: Demands,
    ) -> None:
        super().__init__(extender, chosen, failed, failed, weights, np.random.default_rng(seed))
        self._worths = demands.amounts
        labels, _, is_fed = self._components
        self._loss = float(self._weights @ (~is_fed[labels] @ self._worths)) or 1.0

    def _stakes(self, is_off: BoolArray) -> FloatArray:
        labels, sizes, _ = self._components
        return np.where(is_off, sizes[labels] / self._worths.sum(), 0)

    def _left_with_each(self, links: Sequence[Link]) -> FloatArray:
        (labels, sizes, is_fed), columns = self._components, np.array([link[:3] for link in links])
        one, other = labels[:, columns[:, 0]], labels[:, columns[:, 1]]
        back = np.where(is_fed[one], sizes[other], sizes[one]) * (is_fed[one] != is_fed[other])
        works = 1 - self._extender.link_chances[columns[:, 2]]
        return np.asarray(1 - works * (self._weights @ back) / self._loss)

    def _left_with(self, links: AddedLinks, watch: Watch) -> float:
        watch()
        if not links:
            return 1.0
        (labels, sizes, is_fed), columns = self._components, np.array([link[:3] for link in links])
        luck = self._luck[:, np.arange(len(links)) % self._luck.shape[1]]
        works = luck >= self._extender.link_chances[columns[:, 2]]
        works &= self._works[:, columns[:, :2]].all(axis=2)
        joined = graphs.components(len(sizes), labels[:, columns[:, :2]][works])
        is_back = (np.bincount(joined, is_fed) > 0)[joined] & ~is_fed
        return 1 - float(self._weights @ (is_back[labels] @ self._worths)) / self._loss

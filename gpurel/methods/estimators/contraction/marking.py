"""How many elements to mark, judged by the islands that a few masks leave.

An element's cost is -ln of its chance, over that of a usual element. At depth d, each has the
chance exp(-d cost), so one number tells how often all are marked, or how often all fail.
"""

import math
from typing import NamedTuple

import numpy as np

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.chance_tables import HUBS
from gpurel.kernels.experiments.contraction.base import LABELLING_COST
from gpurel.kernels.problem import Words
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.ending import Watch

LEAST_DEPTH = 0.1
"""Nine elements in ten are marked here, so more marks would contract nothing."""

# A survey draws masks until it has seen this many elements. Hubs are the nodes that were in the
# largest island every time, so it draws at least two.
_ELEMENTS_SURVEYED, _FEWEST_MASKS = 200_000, 2
# On a network that is long and thin, labelling takes this much more work for each element.
_CRAWLING_COST = 7
# At this depth 5% of the elements are marked. A network that then falls apart is long and thin.
_FEW_MARKS = 3.0
# Marks begin at the first of these powers of the chances that can be afforded.
_FIRST_POWERS = 0.6, 0.8
# They rise while a trial costs at most so many masks, plus so many times the solving at first.
_MORE_THAN_A_MASK, _MORE_SOLVING = 1.5, 2.5
# For each element. Beyond it, too much is left to solve.
_MOST_COST = 25


class Survey(NamedTuple):
    giant: float
    """The nodes of the largest island."""
    cost: float
    """A guess at a trial's."""
    hubs: IntArray


def costs_and_depth(chances: FloatArray) -> tuple[FloatArray, float]:
    """Each element's cost, and the depth at which they all have these chances."""
    with np.errstate(divide="ignore"):
        logs = np.abs(np.log(chances))
    depth = float(np.median(logs[(chances > 0) & (chances < 1)]))
    return logs / depth, depth


class Marking:
    def __init__(self, machine: LocalMachine, chances: FloatArray, watch: Watch) -> None:
        self._machine, self._watch = machine, watch
        self.costs, self.usual_depth = costs_and_depth(chances)
        self.mask_cost = 50 + LABELLING_COST * len(chances)
        """Of a trial, apart from what is solved."""
        self.depth = math.inf
        """Of the marks on elements that are in no known cut."""
        self._surveys: dict[float, Survey] = {}

    def chances(self, depth: float) -> FloatArray:
        return np.exp(-depth * self.costs)

    def thresholds(self, chances: FloatArray) -> Words:
        return np.minimum(chances * 2**32, 2**32 - 1).astype(np.uint32)

    def begin(self) -> bool:
        """Chooses the depth. It is False if even a few marks leave too much to solve."""
        self.mask_cost += _CRAWLING_COST * len(self.costs) * self._is_thin()
        firsts = (power * self.usual_depth for power in _FIRST_POWERS)
        if (first := next(filter(self.is_affordable, firsts), None)) is None:
            return False
        solving = _MORE_SOLVING * (self.at(first).cost - self.mask_cost)
        most = min(_MORE_THAN_A_MASK * self.mask_cost + solving, _MOST_COST * len(self.costs))
        self.depth = self._least_depth(first, most)
        return True

    def is_affordable(self, depth: float) -> bool:
        return depth >= self.depth or self.at(depth).cost <= _MOST_COST * len(self.costs)

    def at(self, depth: float) -> Survey:
        if depth not in self._surveys:
            self._surveys[depth] = self.survey(self.chances(depth))
        return self._surveys[depth]

    def survey(self, marks: FloatArray) -> Survey:
        thresholds, network = self.thresholds(marks), self._machine.network
        masks = range(max(_FEWEST_MASKS, min(32, _ELEMENTS_SURVEYED // len(marks))))
        found = self._machine.map(lambda i: network.survey(thresholds, i), masks, self._watch)
        times_in_giant = np.array([is_in_giant for is_in_giant, _ in found]).sum(axis=0)
        giant = float(times_in_giant.sum()) / len(masks)
        links = sum(links for _, links in found) / len(masks)
        cost = self.mask_cost + 30 * (len(times_in_giant) - giant) + 70 * links
        # Labels spread fastest from the first nodes.
        return Survey(giant, cost, np.flatnonzero(times_in_giant == times_in_giant.max())[:HUBS])

    def _is_thin(self) -> bool:
        """Then labels wind and crawl, and most trials end in a union-find."""
        few = self.chances(min(_FEW_MARKS, self.usual_depth))
        return 4 * self.survey(few).giant < self._machine.problem.node_count

    def _least_depth(self, enough: float, most_cost: float) -> float:
        too_little = LEAST_DEPTH
        while enough > too_little * 1.04:
            middle = math.sqrt(enough * too_little)
            if self.at(middle).cost <= most_cost:
                enough = middle
            else:
                too_little = middle
        return enough

"""Pairs with an end in common, solved at once as the supply from that end."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gpurel.kernels.feed import Feed
from gpurel.methods.targets.facts import Figures
from gpurel.model.chances import ElementRates
from gpurel.model.elements import Elements
from gpurel.model.ending import Watch
from gpurel.runs.effort import Allowance

_FEWEST_TO_SHARE = 3
# Above this, one less the unavailability has too few digits to be the availability.
_MOST_DOWN = 0.999


class SharedPairs:
    def __init__(
        self,
        ends: Sequence[tuple[int, int]],
        weights: Sequence[float],
        elements: Elements,
        rates: ElementRates,
        importance: bool,
    ) -> None:
        self._ends, self._weights = ends, np.array(weights)
        self._elements, self._rates, self._has_importance = elements, rates, importance

    def solve(self, allowance: Allowance, watch: Watch) -> Iterator[tuple[int, Figures]]:
        """By the pair's number. Each has the mean Birnbaum importance of those solved with it."""
        size, rates = self._elements.network.node_count, self._rates
        for hub, numbers in self._groups():
            others = [sum(self._ends[number]) - hub for number in numbers]
            demands = np.bincount(others, self._weights[numbers], size)
            feed = Feed.of(self._elements, rates, np.arange(size) == hub, demands / demands.sum())
            cost = allowance.cost * len(numbers) ** 0.5
            solved = feed.solve_blocks(cost, allowance.memory, watch)
            if len(solved.core()[1]):
                return
            outages = solved.outages().reshape(-1, 2)[others]
            if outages[:, 0].max() > _MOST_DOWN:
                continue
            birnbaum = solved.gains(len(feed.chances)).tolist() if self._has_importance else None
            for number, (down, frequency) in zip(numbers, outages.tolist(), strict=True):
                figures = Figures(
                    unavailability=down,
                    availability=1 - down,
                    failure_frequency=None if rates.repair_rates is None else frequency,
                    birnbaum=birnbaum,
                )
                yield number, figures

    def _groups(self) -> Iterator[tuple[int, list[int]]]:
        """The node with the most pairs left, each time."""
        at_node = defaultdict[int, set[int]](set)
        for number, ends in enumerate(self._ends):
            for node in ends:
                at_node[node].add(number)
        while len(at_node[hub := max(at_node, key=lambda n: len(at_node[n]))]) >= _FEWEST_TO_SHARE:
            yield hub, (numbers := sorted(at_node[hub]))
            for number in numbers:
                for node in self._ends[number]:
                    at_node[node].remove(number)

"""Searches for the links to add: all sets if they are few, or else greedily, with exchanges."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, permutations

import numpy as np

from gpurel.analyses.designs.judge import Judge
from gpurel.analyses.designs.links import AddedLinks, Extender, Link

_WORK = 1.2e10
_MOST_NODES, _MOST_ROUTED_NODES = 80, 24
_MOST_EXCHANGES = 12
_FIRST_LINKS_TRIED = 4
_WORTH_A_CHANGE = 1 - 1e-9


class Additions:
    def __init__(self, extender: Extender, judge: Judge, count: float, budget: float) -> None:
        """Either limit may be infinite."""
        self._extender, self._judge, self._count = extender, judge, count
        # Costs such as 0.1 and 0.2 must fit a budget of 0.3.
        self._budget = budget * (1 + 1e-12)
        self.best: AddedLinks = ()
        self.is_proved = False

    def run(self) -> None:
        judge = self._judge
        if not self._try_all():
            first = self._complete((), by_cost=False, is_first=True)
            rivals = [self._complete((), by_cost=True)] if self._budget < math.inf else []
            if self._count > 1 and judge.exactly(first) is not None:
                starts = self._ranked((), by_cost=False)[1:_FIRST_LINKS_TRIED]
                rivals += [
                    self._complete((link,), by_cost=False) for link in starts if len(first) < 5
                ]
            for rival in rivals:
                self._keep_if_better(rival)
            self._exchange()

    def _try_all(self) -> bool:
        judge, size = self._judge, self._extender.network.node_count
        if judge.exactly(()) is None or (self._extender.listed is None and size > _MOST_NODES):
            return False
        links, most = self._options(range(size)), int(_WORK / judge.cost)
        sets = list(islice(self._sets((), links), 2 * most + 1))
        full = (
            [each for each in sets if not self._affordable(each, links)]
            if len(sets) <= 2 * most
            else sets
        )
        if len(full) > most:
            return False
        least = math.inf
        for done, each in enumerate(full):
            if (found := judge.exactly(each)) is None or (
                done == 20 and len(full) * judge.cost > 2 * _WORK
            ):
                return False
            if found < least * _WORTH_A_CHANGE:
                self.best, least = each, found
        self.is_proved = True
        return True

    def _sets(self, chosen: AddedLinks, later: Sequence[Link]) -> Iterator[AddedLinks]:
        yield chosen
        for place, link in enumerate(options := self._affordable(chosen, later)):
            is_last = len(chosen) + 1 == self._count
            yield from self._sets((*chosen, link), () if is_last else options[place + 1 :])

    def _complete(self, chosen: AddedLinks, *, by_cost: bool, is_first: bool = False) -> AddedLinks:
        while ranked := self._ranked(chosen, by_cost=by_cost):
            chosen = (*chosen, ranked[0])
            if is_first:
                self.best = chosen
        return chosen

    def _exchange(self) -> None:
        """Drops each link for the best that can take its place, and tries crossing their ends."""
        turns, since_better = 0, 0
        while 1 < len(self.best) > since_better and turns < _MOST_EXCHANGES:
            turns, (dropped, *kept) = turns + 1, self.best
            self.best = (*kept, dropped)
            rivals = [self._complete(tuple(kept), by_cost=False), *self._crossed(self.best)]
            is_better = [self._keep_if_better(rival) for rival in rivals]
            since_better = 0 if any(is_better) else since_better + 1

    def _crossed(self, links: AddedLinks) -> Iterator[AddedLinks]:
        if self._extender.listed is not None or self._judge.exactly(links) is None:
            return
        *others, (a, b, _, _) = links
        for place, (c, d, _, _) in enumerate(others[-8:], max(0, len(others) - 8)):
            for pairs in ((a, c), (b, d)), ((a, d), (c, b)):
                new = [
                    Link(*(p if self._extender.criterion.directed else sorted(p))) for p in pairs
                ]
                rival = (*others[:place], *others[place + 1 :], *new)
                if len(set(rival)) == len(rival) and all(link.one != link.other for link in new):
                    yield rival

    def _keep_if_better(self, rival: AddedLinks) -> bool:
        shared = tuple(link for link in self.best if link in rival)
        groups = [tuple(link for link in each if link not in shared) for each in (self.best, rival)]
        if not groups[1]:
            return False
        ours, theirs = self._judge.left(shared, groups, _WORK)
        if is_better := bool(theirs < ours * _WORTH_A_CHANGE):
            self.best = rival
        return is_better

    def _ranked(self, chosen: AddedLinks, *, by_cost: bool) -> list[Link]:
        """Those that could be next, the best first."""
        if len(chosen) >= self._count:
            return []
        nodes: Sequence[int] = range(self._extender.network.node_count)
        if self._extender.listed is None and len(nodes) > _MOST_ROUTED_NODES:
            outages = self._judge.outages(chosen)
            nodes = outages.promising_nodes(_MOST_NODES if outages.is_plain else _MOST_ROUTED_NODES)
        if not (links := self._affordable(chosen, self._options(nodes))):
            return []
        steps = 6 * min(
            self._count, len(links), self._budget / min(each.cost or 1 for each in links)
        )
        gains = 1 - self._judge.left(chosen, [(link,) for link in links], _WORK / steps)
        if by_cost:
            gains /= np.maximum([link.cost for link in links], 1e-30)
        return [links[place] for place in np.argsort(-gains, kind="stable")]

    def _options(self, nodes: Sequence[int]) -> list[Link]:
        """Links beside ones that are there come last, so that they lose ties."""
        if self._extender.listed is not None:
            return self._extender.listed
        pairs = (permutations if self._extender.criterion.directed else combinations)(nodes, 2)
        joined = set(map(frozenset, self._extender.network.ends.tolist()))
        return [Link(*pair) for pair in sorted(pairs, key=lambda pair: frozenset(pair) in joined)]

    def _affordable(self, chosen: AddedLinks, links: Sequence[Link]) -> list[Link]:
        left = self._budget - sum(link.cost for link in chosen)
        if len(chosen) >= self._count:
            return []
        return [link for link in links if link.cost <= left and link not in chosen]

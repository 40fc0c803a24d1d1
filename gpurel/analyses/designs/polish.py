"""Local search on the exact counts Y_i, compared from the lowest level up."""

import math
from collections import Counter
from random import Random

import numpy as np

from gpurel.analyses.designs.long_cycles import Edges
from gpurel.methods.exact.circuit import Circuit
from gpurel.methods.exact.counts import count_up, moduli_for
from gpurel.methods.exact.diagram import Diagram, TooLargeError, Use
from gpurel.model.ending import Watch
from gpurel.runs.effort import Allowance

_WORK = 1e10
_ALLOWANCE = Allowance(_WORK / 30, 1e9)
_COST_OF_A_TRY = 2e5
_COST_OF_AN_EDGE = 5e3
_COST_OF_A_STATE = 150
_LEVELS_PAST_THE_FIRST = 9
_KICK = 3


class Polisher:
    def __init__(self, node_count: int, edges: Edges, random: Random, watch: Watch) -> None:
        self.best, self._node_count, self._random, self._watch = edges, node_count, random, watch
        self.counts: list[int] = []
        """Y_i from 0 on, unless the network is too wide to count them quickly."""
        size, self._work = len(edges), 0.0
        last = min(size - node_count + 2, 2 * size // node_count + _LEVELS_PAST_THE_FIRST)
        self._subsets = np.array([math.comb(size, i) for i in range(last + 1)], dtype=object)
        self._moduli = moduli_for(max(self._subsets).bit_length())

    def run(self) -> None:
        if not (score := self._count(self.best)):
            return
        edges, self.counts, size = self.best, score, len(self.best)
        since_best = since_better = 0
        while size > self._node_count and self._work < _WORK and since_best < 8 * size**2:
            since_best, since_better = since_best + 1, since_better + 1
            if is_stuck := since_better > 10 * size:
                edges = self.best
            tried = edges
            for _ in range(_KICK if is_stuck else 1):
                tried = self._move(tried)
            if (found := self._count(tried)) and (found <= score or is_stuck):
                since_better *= found == score and not is_stuck
                edges, score = tried, found
            if score < self.counts:
                self.best, self.counts, since_best = edges, score, 0

    def _count(self, edges: Edges) -> list[int]:
        self._watch()
        size, ones = len(edges), np.ones(len(edges), np.uint32)
        circuit = Circuit(np.array(edges, np.uint32), 0 * ones, np.ones(self._node_count, "u4"), 0)
        use = Use(30 * len(self._moduli), 0, 8 * len(self._subsets))
        try:
            diagram = Diagram(circuit, use, _ALLOWANCE, self._watch)
        except TooLargeError:
            self._work += _ALLOWANCE.cost
            return []
        self._work += _COST_OF_A_TRY + _COST_OF_AN_EDGE * size + _COST_OF_A_STATE * diagram.states
        free = np.eye(1, len(self._subsets), dtype=int)[0].astype(object)
        *_, up = count_up(diagram, ones, free, self._moduli)
        counts: list[int] = (self._subsets - up).tolist()
        return counts

    def _move(self, edges: Edges) -> Edges:
        """Swaps two edges' ends, moves one end, or moves a node of degree 2 to another edge."""
        random, degrees = self._random, Counter(end for edge in edges for end in edge)
        for _ in range(100):
            places = random.sample(range(len(edges)), 2)
            (a, b), (c, d) = (edges[place][:: random.choice((1, -1))] for place in places)
            if degrees[b] == 2 and random.random() < 0.7:
                onward = next(p for p, edge in enumerate(edges) if b in edge and p != places[0])
                places.append(onward)
                new = [(c, b), (b, d), (a, sum(edges[onward]) - b)]
            elif degrees[b] > max(2, degrees[c] - (random.random() < 0.1)):
                new = [(a, c), (c, d)]
            else:
                new = [(a, c), (b, d)]
            if len(set(places)) == len(places) and all(one != other for one, other in new):
                moved = dict(zip(places, new, strict=True))
                return [moved.get(place, edge) for place, edge in enumerate(edges)]
        return edges

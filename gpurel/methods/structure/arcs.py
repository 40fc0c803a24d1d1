"""Any problem as a directed graph in which only arcs fail, and a root must reach targets."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.chances import Chances
from gpurel.model.criteria.base import Criterion

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NEVER_FAILS = -1
ROOT = 0


@dataclass(frozen=True, eq=False)
class Arcs:
    """A node that can fail is an arc from its entry, which keeps its number, to an added exit.

    An undirected edge is two arcs with one element.
    """

    node_count: int
    tails: IntArray
    heads: IntArray
    elements: IntArray
    weights: IntArray
    """Hops, delays or capacities."""
    links: IntArray
    """Equal for the segments of one link, and for both its ways."""
    has_risks: bool
    chances: Chances
    """By element, with one more for NEVER_FAILS."""
    entries: IntArray
    targets: IntArray
    """The entries and exits of the counted nodes."""
    first_exit: int
    spare: int
    has_source: bool
    must_return: bool
    """Whether the targets must also reach the root."""
    kind: type[Criterion]
    limit: int

    @classmethod
    def of(cls, problem: Problem, chances: Chances) -> "Arcs":
        routes, size = problem.routes, problem.node_count
        chances = Chances(np.append(chances.down, 0), np.append(chances.up, 1))
        by_edge, by_node = np.arange(problem.edge_count), np.full(size, NEVER_FAILS)
        weights, kind, limit, is_directed = np.zeros_like(by_edge), Criterion, 0, False
        if routes:
            by_edge, by_node = (
                np.where(each == PERFECT, NEVER_FAILS, each.astype(np.int64))
                for each in (routes.edge_elements, routes.node_elements)
            )
            weights, kind, limit = routes.weights.astype(np.int64), routes.kind, routes.limit
            is_directed = routes.is_directed
            if kind.limits_length and not kind.column:
                weights = np.ones_like(by_edge)
        split = np.flatnonzero(chances.down[by_node] > 0)
        exits = np.arange(size)
        exits[split] = size + np.arange(len(split))
        one, other = problem.edges.astype(np.int64).T
        through = np.full_like(split, limit * (kind.is_flow))
        links = routes.links if routes and routes.links is not None else np.arange(len(one))
        parts = [(split, exits[split], by_node[split], through, len(one) + split)]
        for tails, heads in [(one, other), (other, one)][: 1 if is_directed else 2]:
            parts.append(
                tuple(each[one != other] for each in (exits[tails], heads, by_edge, weights, links))
            )
        tails, heads, elements, weights, links = map(np.concatenate, zip(*parts, strict=True))
        entries = np.arange(problem.counted.start, problem.counted.stop)
        return cls(
            node_count=size + len(split),
            tails=tails,
            heads=heads,
            elements=np.where(chances.down[elements] > 0, elements, NEVER_FAILS),
            weights=weights,
            links=links,
            has_risks=problem.has_risks,
            chances=chances,
            entries=entries,
            targets=exits[entries],
            first_exit=size,
            spare=len(entries) - problem.nodes_needed,
            has_source=problem.counted.start > 0,
            must_return=is_directed and problem.counted.start == 0,
            kind=kind,
            limit=limit,
        ).only(chances.up[elements] > 0)

    def only(self, is_kept: BoolArray) -> "Arcs":
        columns = ("tails", "heads", "elements", "weights", "links")
        return replace(self, **{name: getattr(self, name)[is_kept] for name in columns})

    def reversed(self) -> "Arcs":
        return replace(self, tails=self.heads, heads=self.tails)

    def usable(self) -> "Arcs":
        """Without those that lie on no route within the limit."""
        if not self.kind.limits_length:
            return self
        onward = self.reversed().search(self.weights, self.targets)[0]
        return self.only(
            self._soonest[self.tails] + self.weights + onward[self.heads] <= self.limit
        )

    def direct(self) -> "Arcs":
        """Those on shortest routes. If all are usable, what they reach is within the limit."""
        return self.only(self._soonest[self.tails] + self.weights == self._soonest[self.heads])

    @cached_property
    def costs(self) -> FloatArray:
        """-ln of each element's chance of working."""
        return -self.chances.log_up

    @cached_property
    def tree(self) -> tuple[FloatArray, IntArray]:
        """Each node's number of arcs from the root, and the last of them."""
        return self.search(np.ones(len(self.tails)))

    def search(
        self, lengths: FloatArray | IntArray, starts: IntArray | int = ROOT
    ) -> tuple[FloatArray, IntArray]:
        """Each node's distance, and the arc that it is reached by, or -1."""
        from scipy.sparse.csgraph import dijkstra

        order, firsts = self._by_ends
        if not len(order):
            distances = np.full(self.node_count, np.inf)
            distances[starts] = 0
            return distances, np.full(self.node_count, -1)
        matrix = self.matrix(np.minimum.reduceat(lengths[order].astype(float), firsts))
        distances, parents, _ = dijkstra(
            matrix, indices=np.atleast_1d(starts), min_only=True, return_predecessors=True
        )
        by_arc, last = np.flatnonzero(parents[self.heads] == self.tails), np.full_like(parents, -1)
        shortest = np.full(self.node_count, np.inf)
        np.minimum.at(shortest, self.heads[by_arc], lengths[by_arc].astype(float))
        by_arc = by_arc[lengths[by_arc] == shortest[self.heads[by_arc]]]
        last[self.heads[by_arc]] = by_arc
        return distances, last.astype(np.int64)

    def matrix(self, by_pair: FloatArray) -> "csr_array[np.float64]":
        from scipy.sparse import csr_array

        order, firsts = self._by_ends
        tails, heads = self.tails[order[firsts]], self.heads[order[firsts]]
        starts = np.searchsorted(tails, np.arange(self.node_count + 1))
        columns = by_pair, heads.astype(np.int32), starts.astype(np.int32)
        return csr_array(columns, (self.node_count, self.node_count))

    def leading_to(self, ends: IntArray, last: IntArray) -> IntArray:
        """The arcs of a search's tree that lead to these nodes."""
        parents = np.append(self.tails, ROOT)[last]
        parents[last < 0] = np.flatnonzero(last < 0)
        is_on = np.zeros(self.node_count, bool)
        is_on[ends] = True
        while not is_on[further := parents[is_on]].all():
            is_on[further] = True
            parents = parents[parents]
        return last[is_on & (last >= 0)]

    @cached_property
    def _soonest(self) -> FloatArray:
        return self.search(self.weights)[0]

    @cached_property
    def _by_ends(self) -> tuple[IntArray, IntArray]:
        """The arcs in order, and where each run of parallel ones starts."""
        keys = self.tails << 32 | self.heads
        order = np.argsort(keys, kind="stable")
        return order, np.flatnonzero(np.diff(keys[order], prepend=-1))

"""Counts the cuts of one, two and three edges, in about the time it takes to read the network.

A random 64-bit flow goes around each cycle of a spanning forest. An edge's label is the flow
through it. What flows into any set of nodes flows out again, so the labels of a cut cancel, given
the right signs. Those of other sets cancel by chance, about once in 2^64.
"""

import math
from functools import cached_property

import numpy as np
import numpy.typing as npt

from gpurel.model import graphs
from gpurel.model.arrays import IntArray

_Labels = npt.NDArray[np.uint64]

_MOST_PAIRS = 2 * 10**7


class CutLabels:
    def __init__(self, component_of: IntArray, ends: IntArray) -> None:
        # One more node, the top, joins the trees of the forest.
        self._top = top = len(component_of)
        roots = np.empty(component_of.max() + 1, dtype=np.int64)
        roots[component_of] = np.arange(top)
        joined = np.concatenate([ends, np.column_stack([roots, np.full_like(roots, top)])])
        order, parents = graphs.breadth_first(graphs.adjacency(top + 1, joined), top)
        del joined
        # Numbered as the search met them, a node's ancestors lie near those of the next.
        order, number = np.roll(order, -1), np.empty_like(order)
        number[order] = np.arange(top + 1)
        self._parents = parents = np.append(number[parents[order[:-1]]], -1)
        self._ends = ends = number[ends]

        tails, heads = ends.T
        children = np.where(
            parents[tails] == heads, tails, np.where(parents[heads] == tails, heads, top)
        )
        # Of parallel edges, only one is in the tree.
        uplinks = np.full(top + 1, -1)
        uplinks[children] = np.arange(len(ends))
        self._children = np.flatnonzero(uplinks[:top] >= 0)
        self._uplinks = uplinks[self._children]

        flows = np.random.default_rng(0).integers(2**64, size=len(ends), dtype=np.uint64)
        flows[self._uplinks] = 0
        surplus = np.zeros(top + 1, dtype=np.uint64)
        np.add.at(surplus, tails, flows)
        np.subtract.at(surplus, heads, flows)
        flows[self._uplinks] = self._sum_below(surplus)[self._children]
        self._labels = _unsigned(flows)

    @property
    def bridge_count(self) -> int:
        return int(np.count_nonzero(self._labels == 0))

    def nodes_beyond_bridges(self) -> IntArray:
        """For each bridge, the number of nodes on one side of it."""
        sizes = self._sum_below(np.ones(self._top + 1, dtype=np.uint64))
        return np.array(sizes[self._children[self._labels[self._uplinks] == 0]], dtype=np.int64)

    def cut_count(self, level: int) -> int | None:
        """How many sets of `level` edges hold a cut, or None if that is not quick to tell.

        Edges with equal labels are in series, and form a class. A set holds no cut if it has no
        bridge, no two edges of one class, and no three whose labels cancel.
        """
        if level > 3 or (level == 3 and self._three_edge_cuts is None):
            return None
        sizes, repeats = (a.tolist() for a in np.unique(self._classes[2], return_counts=True))
        ones, squares, cubes = (
            sum(size**power * times for size, times in zip(sizes, repeats, strict=True))
            for power in (1, 2, 3)
        )
        # Newton's identities give the ways to take edges from different classes.
        uncut = [1, ones, (ones**2 - squares) // 2, (ones**3 - 3 * ones * squares + 2 * cubes) // 6]
        cancelling = (self._three_edge_cuts or 0) if level == 3 else 0
        return math.comb(len(self._ends), level) - uncut[level] + cancelling

    @cached_property
    def _classes(self) -> tuple[_Labels, IntArray, IntArray]:
        """Each class's label, in rising order, one of its edges, and its size."""
        labels, edges, sizes = np.unique(self._labels, return_index=True, return_counts=True)
        return labels[labels != 0], edges[labels != 0], sizes[labels != 0]

    @cached_property
    def _three_edge_cuts(self) -> int | None:
        """A cycle that crosses a cut of three edges does so on just two of them.

        So those two have the same first cycle, and only such pairs need to be tried.
        """
        labels, edges, sizes = self._classes
        cycles = self._first_cycles()[edges]
        order = np.argsort(cycles)
        cycles, sharers = cycles[order], np.bincount(cycles)
        if np.sum(sharers * (sharers - 1) // 2) > _MOST_PAIRS:
            return None
        total, places = 0, np.arange(len(order))
        for distance in range(1, sharers.max(initial=0)):
            places = places[places + distance < len(order)]
            places = places[cycles[places + distance] == cycles[places]]
            a, b = order[places], order[places + distance]
            for third in _unsigned(labels[a] + labels[b]), _unsigned(labels[a] - labels[b]):
                # A search in rising order stays in the cache.
                rising = np.argsort(third)
                c = np.searchsorted(labels, third[rising]) % len(labels)
                is_cut = labels[c] == third[rising]
                pairs = rising[is_cut]
                total += sum((sizes[a[pairs]] * sizes[b[pairs]]).astype(object) * sizes[c[is_cut]])
        return int(total)

    def _first_cycles(self) -> IntArray:
        """For each edge, the first cycle through it. Cycles near the root come first.

        Each edge outside the forest closes a cycle. Its ends climb toward each other by powers of
        two, and mark the stretches that they pass.
        """
        depth = graphs.depths(self._parents)
        none = len(self._ends)
        closing = np.delete(np.arange(none), self._uplinks)
        closing = closing[np.argsort(depth[self._ends[closing]].sum(axis=1), kind="stable")]
        tails, heads = self._ends[closing].T
        lower = np.where(depth[tails] > depth[heads], tails, heads)
        upper = tails + heads - lower
        marks = np.full(self._top + 1, none)

        def climb(nodes: IntArray, cycles: IntArray, jump: IntArray) -> None:
            np.minimum.at(marks, nodes[cycles], cycles)
            nodes[cycles] = jump[nodes[cycles]]

        jumps = self._jumps()
        # A breadth-first tree leaves the two ends at most one step apart in depth.
        climb(lower, np.flatnonzero(depth[lower] > depth[upper]), jumps[0])
        first_steps, marks = marks, np.full_like(marks, none)
        for jump in reversed(jumps):
            # A marked stretch of twice this length is two of this length.
            np.minimum.at(marks, jump, marks.copy())
            apart = np.flatnonzero(jump[lower] != jump[upper])
            climb(lower, apart, jump)
            climb(upper, apart, jump)
        apart = np.flatnonzero(lower != upper)
        climb(lower, apart, jumps[0])
        climb(upper, apart, jumps[0])

        first = np.empty(none, dtype=np.int64)
        first[closing] = np.arange(len(closing))
        first[self._uplinks] = np.minimum(marks, first_steps)[self._children]
        return first

    def _jumps(self) -> list[IntArray]:
        """Each node's ancestor 1, 2, 4 and more steps up, until that is the top for all."""
        jumps = [np.where(self._parents >= 0, self._parents, self._top)]
        while (jumps[-1] != self._top).any():
            jumps.append(jumps[-1][jumps[-1]])
        return jumps

    def _sum_below(self, values: _Labels) -> _Labels:
        """Each pass doubles the number of generations summed. The top soaks up the overflow."""
        for jump in self._jumps():
            np.add.at(values, jump, values.copy())
        return values


def _unsigned(flows: _Labels) -> _Labels:
    return np.minimum(flows, -flows)

"""Labels the edges of a network, so that those of any cut cancel.

A random 64-bit flow goes around each cycle of a spanning forest. An edge's label is the flow
through it. What flows into any set of nodes flows out again, so the labels of a cut cancel, given
the right signs. Those of other sets cancel by chance, about once in 2^64.
"""

from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from gpurel.model import graphs
from gpurel.model.arrays import IntArray
from gpurel.model.extension import compiled, has_extension

CycleLabels = npt.NDArray[np.uint64]


class CycleFlows(NamedTuple):
    labels: CycleLabels
    """By edge, with no sign. A bridge has 0."""
    first_cycles: IntArray
    """For each edge, the first cycle through it. Cycles near the root come first."""
    beyond_bridges: IntArray
    """For each bridge, the number of nodes on one side of it."""

    @classmethod
    def of(cls, node_count: int, ends: IntArray) -> "CycleFlows":
        if has_extension():
            return cls(*compiled.cycle_flows(node_count, ends))
        forest = _Forest(graphs.components(node_count, ends), ends)
        return cls(forest.labels, forest.first_cycles(), forest.nodes_beyond_bridges())


class _Forest:
    """The same in NumPy, for a machine with no compiler."""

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
        self.labels = unsigned(flows)

    def nodes_beyond_bridges(self) -> IntArray:
        sizes = self._sum_below(np.ones(self._top + 1, dtype=np.uint64))
        return np.array(sizes[self._children[self.labels[self._uplinks] == 0]], dtype=np.int64)

    def first_cycles(self) -> IntArray:
        """Each edge outside the forest closes a cycle.

        Its ends climb toward each other by powers of two, and mark the stretches that they pass.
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

    def _sum_below(self, values: CycleLabels) -> CycleLabels:
        """Each pass doubles the number of generations summed. The top soaks up the overflow."""
        for jump in self._jumps():
            np.add.at(values, jump, values.copy())
        return values


def unsigned(flows: CycleLabels) -> CycleLabels:
    return np.minimum(flows, -flows)

"""Which trials are down where nodes fail, edges have a direction, or routes have limits.

Many trials lie side by side as one graph, and SciPy searches that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from cpu_fallback.bits import ALL, LANES, Flags, Integers, Words, pack, unpack
from cpu_fallback.connectivity import Graph

KINDS = {1: "reach", 2: "hops", 3: "delay", 4: "flow"}
"""By a criterion's code."""

_EDGES_AT_ONCE = 2**18


@dataclass(frozen=True)
class Rule:
    kind: str
    is_directed: bool
    limit: int
    edge_elements: Words
    """All ones stands for an edge that never fails."""
    node_elements: Words
    weights: Words


class RoutedGraph(Graph):
    def __init__(
        self, node_count: int, edges: Words, nodes_needed: int, counted: range, rule: Rule
    ) -> None:
        super().__init__(node_count, edges, nodes_needed, counted)
        self.rule = rule
        self.element_count = len(
            np.setdiff1d(np.append(rule.edge_elements, rule.node_elements), [ALL])
        )
        weights = rule.weights if rule.kind in ("delay", "flow") else np.ones(len(edges))
        arcs = np.column_stack([self.edges, weights, np.arange(len(edges))]).astype(np.int64)
        if not rule.is_directed:
            arcs = np.concatenate([arcs, arcs[:, [1, 0, 2, 3]]])
        # Parallel arcs lie together, the lightest first.
        self._arcs = arcs[np.lexsort(arcs.T[2::-1])]

    def open_edges_and_nodes(self, working: Words) -> tuple[Words, Words]:
        working = np.concatenate([working, np.full((1, working.shape[1]), ALL)])
        edges, nodes = (
            working[np.minimum(elements, self.element_count)]
            for elements in (self.rule.edge_elements, self.rule.node_elements)
        )
        return edges & nodes[self.edges[:, 0]] & nodes[self.edges[:, 1]], nodes

    def find_down(self, working: Words, reached: Words, lanes: Words) -> Words:
        edges, nodes = self.open_edges_and_nodes(working)
        arcs = edges[self._arcs[:, 3]]
        down = unpack(lanes).copy()
        trials = np.flatnonzero(down)
        step = max(1, _EDGES_AT_ONCE // (len(arcs) + self.node_count))
        for start in range(0, len(trials), step):
            self.watch()
            some = trials[start : start + step]
            flags = ((rows[:, some // LANES] >> some % LANES & 1).T == 1 for rows in (arcs, nodes))
            down[some] = self._served(*flags) < self.nodes_needed
        return pack(down)

    def _served(self, arc_works: Flags, node_works: Flags) -> Integers:
        """For each trial's row, how many counted nodes are served."""
        from scipy.sparse.csgraph import connected_components, dijkstra

        rule, size, counted = self.rule, self.node_count, self.counted
        copy, arc = np.nonzero(arc_works)
        tails, heads = self._arcs[arc, :2].T + copy * size
        weights, roots = self._arcs[arc, 2], np.arange(len(arc_works)) * size
        if rule.kind == "flow":
            return (self._flows(tails, heads, weights, roots) >= rule.limit).astype(np.int64)
        is_lightest = (np.diff(tails, prepend=-1) != 0) | (np.diff(heads, prepend=-1) != 0)
        matrix = _matrix(
            tails[is_lightest], heads[is_lightest], weights[is_lightest], node_works.size
        )
        if counted.start == 0:
            component = connected_components(matrix, connection="strong")[1].reshape(-1, size)
            members = component[:, counted][node_works[:, counted]]
            served = np.bincount(members, minlength=component.size)[component].max(axis=1)
        else:
            distance = dijkstra(matrix, indices=roots, min_only=True).reshape(-1, size)
            served = np.sum(
                distance[:, counted] <= (size if rule.kind == "reach" else rule.limit), 1
            )
        return np.array(served, dtype=np.int64)

    def _flows(self, tails: Integers, heads: Integers, room: Integers, roots: Integers) -> Integers:
        """One more source feeds every root, and every copy's sink drains into one more."""
        from scipy.sparse.csgraph import maximum_flow

        limit, source = self.rule.limit, len(roots) * self.node_count
        tails = np.concatenate([tails, np.full_like(roots, source), roots + self.counted.start])
        heads = np.concatenate([heads, roots, np.full_like(roots, source + 1)])
        matrix = _matrix(tails, heads, np.append(room, [limit] * 2 * len(roots)), source + 2)
        matrix.data = np.minimum(matrix.data, limit).astype(np.int32)
        flows: Integers = (
            maximum_flow(matrix, source, source + 1).flow[[source]].toarray()[0, roots]
        )
        return flows


def _matrix(tails: Integers, heads: Integers, values: npt.NDArray[Any], size: int) -> Any:
    """Parallel arcs add up. A zero is still an arc."""
    from scipy.sparse import csr_array

    return csr_array((values, (tails.astype(np.int32), heads.astype(np.int32))), shape=(size, size))

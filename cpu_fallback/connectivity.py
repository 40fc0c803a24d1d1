"""Which trials are down: those where no component has `nodes_needed` counted nodes."""

from collections.abc import Callable, Iterator

import numpy as np

from cpu_fallback.bits import ALL, LANES, Integers, Words, count_by_trial, pack, unpack

_USUAL_SWEEPS = 4
_MOST_SWEEPS = 64
_EDGES_AT_ONCE = 2**20


class Graph:
    """A network and its criterion. Labels start at node 0."""

    def __init__(self, node_count: int, edges: Words, nodes_needed: int, counted: range) -> None:
        """If node 0 is not counted, it stands for the sources, and only its component counts."""
        self.node_count = node_count
        self.element_count = len(edges)
        self.nodes_needed = nodes_needed
        self.counted = counted
        self.edges = edges.astype(np.int64)
        self.watch: Callable[[], None] = lambda: None
        """Called at every sweep, so that the caller can give up by raising."""
        self._matchings = [
            (rows, *self.edges[rows].T.copy()) for rows in self._split_into_matchings()
        ]

    def root_only(self, word_count: int) -> Words:
        reached = np.zeros((self.node_count, word_count), dtype=np.uint32)
        reached[0] = ALL
        return reached

    def open_edges_and_nodes(self, working: Words) -> tuple[Words, Words]:
        """Where each edge works with both its ends, and where each node works."""
        return working, np.full((self.node_count, working.shape[1]), ALL)

    def find_down(self, working: Words, reached: Words, lanes: Words) -> Words:
        """Which of `lanes` are down. `reached` holds nodes joined to the root, and gains more."""
        spreading = self._spread(working, reached, lanes, _USUAL_SWEEPS)
        down = np.zeros_like(lanes)
        if spreading.any():
            # Labels crawl near the percolation threshold, where isolated nodes often decide.
            down = lanes & ~self._has_enough(self._with_an_edge(working) | reached)
            spreading = self._spread(working, reached, spreading & ~down, _MOST_SWEEPS)
        unsure = lanes & ~down & ~self._has_enough(reached)
        elsewhere = 0 * lanes if self.counted.start else self._has_enough(~reached)
        down |= unsure & ~spreading & ~elsewhere
        return down | self._down_by_components(working, unsure & ~down)

    def spread_fully(self, working: Words, label: Words, lanes: Words) -> None:
        """In each of `lanes`, give the label to all of the one component that has it."""
        unsettled = self._spread(working, label, lanes, _MOST_SWEEPS)
        for trials, component in self._components(working, unsettled):
            for trial, row in zip(trials.tolist(), component, strict=True):
                column, bit = label[:, trial // LANES], np.uint32(1 << trial % LANES)
                column[row == row[np.argmax(column & bit)]] |= bit

    def _split_into_matchings(self) -> list[Integers]:
        """Groups of edges that share no node, so that one array operation crosses a whole group."""
        free_from = [0] * self.node_count
        matchings = []
        for near, far in zip(*self.edges.T.tolist(), strict=True):
            matching = max(free_from[near], free_from[far])
            matchings.append(matching)
            free_from[near] = free_from[far] = matching + 1
        order = np.argsort(matchings, kind="stable")
        return np.split(order, np.cumsum(np.bincount(matchings))[:-1]) if matchings else []

    def _spread(self, working: Words, reached: Words, lanes: Words, limit: int) -> Words:
        """Sweep forward and backward by turns. Returns the lanes where labels may still spread."""
        matchings = [(working.take(rows, axis=0), near, far) for rows, near, far in self._matchings]
        for sweep in range(limit):
            if not lanes.any():
                break
            self.watch()
            before = reached.copy()
            for works, near, far in matchings[:: -1 if sweep % 2 else 1]:
                at_near, at_far = reached.take(near, axis=0), reached.take(far, axis=0)
                crossing = at_near ^ at_far
                crossing &= works
                at_near |= crossing
                at_far |= crossing
                reached[near], reached[far] = at_near, at_far
            lanes = lanes & np.bitwise_or.reduce(before ^ reached, axis=0)
        return lanes

    def _has_enough(self, marked: Words) -> Words:
        marked = marked[self.counted.start : self.counted.stop]
        if self.nodes_needed == len(marked):
            everywhere: Words = np.bitwise_and.reduce(marked, axis=0)
            return everywhere
        return pack(count_by_trial(marked) >= self.nodes_needed)

    def _with_an_edge(self, working: Words) -> Words:
        marked = np.zeros((self.node_count, working.shape[1]), dtype=np.uint32)
        for rows, near, far in self._matchings:
            marked[near] |= working[rows]
            marked[far] |= working[rows]
        return marked

    def _down_by_components(self, working: Words, lanes: Words) -> Words:
        down = unpack(lanes).copy()
        for trials, component in self._components(working, lanes):
            sizes = np.bincount(component[:, self.counted].ravel(), minlength=component.size)
            largest = sizes[component[:, :1] if self.counted.start else component].max(axis=1)
            down[trials] = largest < self.nodes_needed
        return pack(down)

    def _components(self, working: Words, lanes: Words) -> Iterator[tuple[Integers, Integers]]:
        """Some trials at a time, with a row for each that gives every node's component.

        The trials lie side by side as one graph, for SciPy to search.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        trials = np.flatnonzero(unpack(lanes))
        step = max(1, _EDGES_AT_ONCE // (len(self.edges) + self.node_count))
        for start in range(0, len(trials), step):
            self.watch()
            some = trials[start : start + step]
            edge, copy = np.nonzero(working[:, some // LANES] >> some % LANES & 1)
            near, far = self.edges[edge].T + copy * self.node_count
            size = len(some) * self.node_count
            matrix = coo_array((np.ones(len(edge)), (near, far)), shape=(size, size))
            component = connected_components(matrix, directed=False)[1]
            yield some, component.reshape(len(some), -1).astype(np.int64)

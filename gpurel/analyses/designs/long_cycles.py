"""Graphs with even degrees and few short cycles, whose smallest cuts are those around one node."""

from random import Random

import networkx as nx

from gpurel.model.ending import Watch

Edges = list[tuple[int, int]]

# A cycle costs this many times one that is an edge longer.
_SHORTER = 16
_ROUNDS = 60
_TRIES = 4


def even_graph(node_count: int, edge_count: int) -> Edges:
    """Harary's, which has the most connectivity there can be. Past a clique, links repeat."""
    cliques, rest = divmod(edge_count, node_count * (node_count - 1) // 2)
    edges = list(nx.complete_graph(node_count).edges) * cliques if cliques else []
    if rest >= node_count:
        return edges + list(nx.hnm_harary_graph(node_count, rest).edges)
    starts = [*range(0, node_count - 1, 2), *range(1, node_count - 1, 2)]
    return edges + [(node, node + 1) for node in starts[:rest]]


class Rewirer:
    """Swaps the ends of pairs of edges, which keeps every degree. The graph must be simple."""

    def __init__(self, node_count: int, edges: Edges, random: Random) -> None:
        self.edges, self._random, self._work = list(edges), random, 0
        self._neighbours: list[set[int]] = [set() for _ in range(node_count)]
        for edge in edges:
            self._toggle(edge)
        degrees = list(map(len, self._neighbours))
        least, most = min(degrees), max(degrees)
        self._is_weak = [least == degree < most for degree in degrees]

    def lengthen_cycles(self, most_work: float, watch: Watch) -> Edges:
        size = len(self.edges)
        for place in [*range(size)] * 2:
            self._swap(place, is_choosy=False)
        for _ in range(_ROUNDS):
            costs = []
            for edge in self.edges:
                watch()
                self._toggle(edge)
                costs.append(self._toggle(edge, rate=True))
            for place in sorted(range(size), key=costs.__getitem__)[: size // 2 - 1 : -1]:
                watch()
                if self._work > most_work:
                    return self.edges
                any(self._swap(place, is_choosy=True) for _ in range(_TRIES))
        return self.edges

    def _swap(self, place: int, *, is_choosy: bool) -> bool:
        other = self._random.randrange(len(self.edges))
        old = self.edges[place], self.edges[other]
        (a, b), (c, d) = old[0], old[1][:: self._random.choice((1, -1))]
        self._work += 5
        if len({a, b, c, d}) < 4 or c in self._neighbours[a] or d in self._neighbours[b]:
            return False
        new = (a, c), (b, d)
        costs = [self._toggle(edge, rate=is_choosy) for edge in (*old, *new)]
        if costs[2] + costs[3] <= costs[0] + costs[1]:
            self.edges[place], self.edges[other] = new
            return True
        for edge in *new, *old:
            self._toggle(edge)
        return False

    def _toggle(self, edge: tuple[int, int], *, rate: bool = False) -> float:
        """Adds or removes it. With `rate`, gives its cost."""
        one, other = edge
        is_added = other not in self._neighbours[one]
        cost = self._cost(one, other) if rate and is_added else 0.0
        self._neighbours[one] ^= {other}
        self._neighbours[other] ^= {one}
        return self._cost(one, other) if rate and not is_added else cost

    def _cost(self, one: int, other: int) -> float:
        """Of an edge that is not there, by the shortest cycles that it would close."""
        # Two neighbours of least degree have a small cut around them both.
        cost = (self._is_weak[one] and self._is_weak[other]) / _SHORTER
        near, far, seen, seen_far = {one: 1}, {other: 1}, {one}, {other}
        for length in range(1, 9):
            onward: dict[int, int] = {}
            for node, paths in near.items():
                self._work += len(self._neighbours[node])
                for each in self._neighbours[node] - seen:
                    onward[each] = onward.get(each, 0) + paths
            if met := sum(onward[node] * far[node] for node in onward.keys() & far.keys()):
                return cost + met / float(_SHORTER) ** length
            seen.update(onward)
            near, far, seen, seen_far = far, onward, seen_far, seen
        return cost

"""Large networks whose whole spectrum can be counted by hand, to test the rare methods against.

A flower is a hub with petals, and each petal is a clique that includes the hub. Two flowers may be
joined by a neck of parallel links: a small cut that random orders seldom meet. Petals lose their
nodes independently, so the counts are a product of polynomials in the number of failed edges.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import numpy.typing as npt

Polynomial = npt.NDArray[np.object_]
"""The number of ways to fail 0, 1, 2 and more edges, as Python integers."""


@dataclass(frozen=True)
class Flowers:
    clique: int
    petals: int
    """In all. With a neck, each hub has half of them."""
    neck: int = 0

    def edges(self) -> list[tuple[int, int]]:
        edges = [(0, 1)] * self.neck
        for petal in range(self.petals):
            first = 2 + petal * (self.clique - 1)
            hub = petal % 2 if self.neck else 0
            edges += combinations([hub, *range(first, first + self.clique - 1)], 2)
        return edges

    def cut_counts(self, lost_nodes: int) -> list[int]:
        """Y_i at every level. Fewer than half the nodes may be lost, and a hub is needed."""
        others = self.petals * (self.clique - 1)
        if lost_nodes >= others / 2 or (lost_nodes and self.petals < 2):
            raise ValueError("a component with no hub could be enough")
        up = {0: _any_of(self.neck)[:-1] if self.neck else _any_of(0)}
        for _ in range(self.petals):
            before, up = up, {}
            for lost, ways in before.items():
                for more in range(min(self.clique - 1, lost_nodes - lost) + 1):
                    term = np.convolve(ways, _hub_keeps(self.clique, self.clique - more))
                    up[lost + more] = _add(up.get(lost + more, 0 * term), term)
        down = _any_of(len(self.edges()))
        for ways in up.values():
            down = _add(down, -ways)
        return [int(count) for count in down]


@cache
def _hub_keeps(clique: int, kept: int) -> Polynomial:
    """The ways for the hub's component to have `kept` nodes, after Gilbert (1959)."""
    lost = clique - kept
    if lost == 0:
        ways = _any_of(math.comb(clique, 2))
        for fewer in range(1, clique):
            ways = _add(ways, -_hub_keeps(clique, fewer))
        return ways
    inside = np.convolve(_hub_keeps(kept, kept), _any_of(math.comb(lost, 2)))
    between = np.zeros(kept * lost, dtype=object)
    return np.concatenate([between, math.comb(clique - 1, lost) * inside])


def _any_of(edges: int) -> Polynomial:
    return np.array([math.comb(edges, failed) for failed in range(edges + 1)], dtype=object)


def _add(first: Polynomial, second: Polynomial) -> Polynomial:
    total = np.zeros(max(len(first), len(second)), dtype=object)
    total[: len(first)] += first
    total[: len(second)] += second
    return total

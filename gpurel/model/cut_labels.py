"""Counts the cuts of one, two and three edges, in about the time it takes to read the network."""

import math
from functools import cached_property

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.cycle_flows import CycleFlows, CycleLabels, unsigned

_MOST_PAIRS = 2 * 10**7
# A table of the labels' leading bits has 2^3 cells for each, and so rules out most other numbers.
_SPARE_BITS = 3


class CutLabels:
    def __init__(self, node_count: int, ends: IntArray) -> None:
        self._flows = CycleFlows.of(node_count, ends)
        self.beyond_bridges = self._flows.beyond_bridges
        """For each bridge, the number of nodes on one side of it."""

    def cut_count(self, level: int) -> int | None:
        """How many sets of `level` edges hold a cut, or None if that is not quick to tell.

        Edges with equal labels are in series, and form a class. A set holds no cut if it has no
        bridge, no two edges of one class, and no three whose labels cancel.
        """
        if level > 3 or (level == 3 and self._three_edge_cuts is None):
            return None
        by_size = np.bincount(self._classes[2])
        sizes, repeats = np.flatnonzero(by_size).tolist(), by_size[by_size > 0].tolist()
        ones, squares, cubes = (
            sum(size**power * times for size, times in zip(sizes, repeats, strict=True))
            for power in (1, 2, 3)
        )
        # Newton's identities give the ways to take edges from different classes.
        uncut = [1, ones, (ones**2 - squares) // 2, (ones**3 - 3 * ones * squares + 2 * cubes) // 6]
        cancelling = (self._three_edge_cuts or 0) if level == 3 else 0
        return math.comb(len(self._flows.labels), level) - uncut[level] + cancelling

    @cached_property
    def _classes(self) -> tuple[CycleLabels, IntArray, IntArray]:
        """Each class's label, in rising order, one of its edges, and its size."""
        edges = np.argsort(self._flows.labels)[len(self.beyond_bridges) :]
        labels = self._flows.labels[edges]
        firsts = np.flatnonzero(np.diff(labels, prepend=np.uint64(0)))
        return labels[firsts], edges[firsts], np.diff(firsts, append=len(labels))

    @cached_property
    def _three_edge_cuts(self) -> int | None:
        """A cycle that crosses a cut of three edges does so on just two of them.

        So those two have the same first cycle, and only such pairs need to be tried.
        """
        labels, edges, sizes = self._classes
        cycles = self._flows.first_cycles[edges]
        order = np.argsort(cycles)
        cycles, sharers = cycles[order], np.bincount(cycles)
        if np.sum(sharers * (sharers - 1) // 2) > _MOST_PAIRS:
            return None
        total, places, ordered = 0, np.arange(len(order)), labels[order]
        shift = np.uint64(63 - len(labels).bit_length() - _SPARE_BITS)
        may_be_a_label = np.zeros(2 ** (63 - int(shift)) + 1, bool)
        may_be_a_label[(labels >> shift).view(np.int64)] = True
        for distance in range(1, sharers.max(initial=0)):
            places = places[places + distance < len(order)]
            places = places[cycles[places + distance] == cycles[places]]
            one, other = ordered[places], ordered[places + distance]
            for third in unsigned(one + other), unsigned(one - other):
                pairs = np.flatnonzero(may_be_a_label[(third >> shift).view(np.int64)])
                c = np.searchsorted(labels, third[pairs]) % len(labels)
                is_cut = labels[c] == third[pairs]
                a, b = order[places[pairs[is_cut]]], order[places[pairs[is_cut]] + distance]
                total += sum((sizes[a] * sizes[b]).astype(object) * sizes[c[is_cut]])
        return int(total)

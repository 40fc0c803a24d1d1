"""Shared risks: groups of links and nodes that fail together."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import FloatArray, IntArray, distinct, earlier_equals
from gpurel.model.cells import Cells
from gpurel.model.words import plain

_COLUMN = re.compile(r"(srl?gs?|(shared)?risks?((link)?groups?)?)(ids?|names?|list)?\d*")

OWN = -1
"""In place of a group: the link's own failures."""


def lists_risks(heading: str) -> bool:
    return bool(_COLUMN.fullmatch(plain(heading)))


def _no_rows() -> IntArray:
    return np.zeros((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class Risks:
    """Every group has a member."""

    names: Sequence[str] = ()
    of_edges: IntArray = field(default_factory=_no_rows)
    of_nodes: IntArray = field(default_factory=_no_rows)
    """Rows of a member and its group, in the order of the groups."""
    cells: Cells = field(default_factory=lambda: Cells({}, 0, str))

    def __len__(self) -> int:
        return len(self.names)

    def members(self, group: int) -> tuple[IntArray, IntArray]:
        """Its edges, and its nodes."""
        edges, nodes = (
            rows[slice(*np.searchsorted(rows[:, 1], [group, group + 1])), 0]
            for rows in (self.of_edges, self.of_nodes)
        )
        return edges, nodes

    def segments(self, ends: IntArray) -> tuple[IntArray, IntArray]:
        """A link acts as a row of segments: its own, and one for each group that takes it down.

        Returns each segment's link and group. `ends` begins with the network's own links.
        """
        links = np.arange(len(ends))
        if not self:
            return links, np.full(len(ends), OWN)
        rows = np.concatenate(
            [np.column_stack([links, np.full(len(ends), OWN)]), self._closed(ends)]
        )
        links, groups = np.divmod(distinct(rows @ [len(self) + 1, 1] - OWN), len(self) + 1)
        return links, groups + OWN

    def nodes_cut_off(self, node_count: int, ends: IntArray) -> IntArray:
        """By group: how many nodes the largest component loses when only that has failed."""
        rows, weights = self._closed(ends), np.ones(node_count)
        largest = np.bincount(graphs.components(node_count, ends)).max()
        lost = np.zeros(len(self), np.int64)
        for group, left in _largest_left(weights, ends, rows[np.argsort(rows[:, 1])], 0):
            lost[group] = largest - left
        return lost

    def _closed(self, ends: IntArray) -> IntArray:
        """Rows of a link and a group. A node's group takes all its links down."""
        nodes, groups = self.of_nodes[np.argsort(self.of_nodes[:, 0], kind="stable")].T
        firsts, stops = (np.searchsorted(nodes, ends.ravel(), side) for side in ("left", "right"))
        places = np.repeat(np.arange(ends.size), stops - firsts)
        at_nodes = np.column_stack([places // 2, groups[firsts[places] + earlier_equals(places)]])
        return np.concatenate([self.of_edges, at_nodes])


def _largest_left(
    weights: FloatArray, ends: IntArray, rows: IntArray, aside: float
) -> Iterator[tuple[int, float]]:
    """For each group that splits something. Each half of them sees the other links contracted.

    `aside` is the heaviest component that none of these links touch.
    """
    labels = graphs.components(len(weights), np.delete(ends, rows[:, 0], axis=0))
    weights, ends = np.bincount(labels, weights).astype(float), labels[ends]
    if not len(rows := rows[np.not_equal(*ends[rows[:, 0]].T)]):
        return
    if (first := int(rows[0, 1])) == rows[-1, 1]:
        yield first, max(aside, weights.max())
        return
    edges, rows[:, 0] = np.unique(rows[:, 0], return_inverse=True)
    nodes, ends = np.unique(ends[edges], return_inverse=True)
    aside = max(aside, np.delete(weights, nodes).max(initial=0))
    is_early = 2 * rows[:, 1] < first + rows[-1, 1]
    for half in rows[is_early], rows[~is_early]:
        yield from _largest_left(weights[nodes], ends.reshape(-1, 2), half, aside)

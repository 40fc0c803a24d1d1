"""The labels that contraction starts from, and its answer for one trial by brute force."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np
import numpy.typing as npt

from cpu_fallback.bits import LANES, Flags, Integers, Words, pack, unpack
from cpu_fallback.chance_tables import ChanceTable, numbered_states
from cpu_fallback.connectivity import Graph
from cpu_fallback.counting import chunks
from cpu_fallback.essentials import find_down
from cpu_fallback.routes import RoutedGraph

_HUBS = 8
_LONE_ROW, _STAR_ROW = 1 << 30, 2 << 30
_ALL = np.uint32(2**LANES - 1)


def list_islands(
    graph: Graph, table: ChanceTable, draw: Callable[[Integers], Words], trials: range, room: int
) -> Integers:
    """For each word, what its unmarked elements do not join to the hub, in `room` cells."""
    arcs, lists = _Arcs(graph), []
    cells = table.data[table.length :].view(np.uint32)
    first_watched = _HUBS + 3 + graph.node_count + len(arcs.tails)
    hubs, watched = cells[:_HUBS].tolist(), cells[first_watched:][: cells[_HUBS + 1]]
    for words, _ in chunks(graph, trials):
        unmarked = ~draw(words)
        edges, nodes = graph.open_edges_and_nodes(unmarked)
        reached, seeded = np.zeros_like(nodes), np.zeros_like(nodes[0])
        for links_needed, hub in product((3, 2, 1), hubs):
            open_links = unpack(edges[arcs.edges[arcs.tails == hub]]).sum(axis=0)
            chosen = pack(open_links >= links_needed) & ~seeded
            reached[hub] |= chosen
            seeded |= chosen
        graph.spread_fully(edges, reached, seeded)
        for own, labels in zip(unmarked.T, reached.T, strict=True):
            marked = [int(np.count_nonzero(~own & np.uint32(1 << lane))) for lane in range(LANES)]
            lists.append(_one_list([*marked, *own[watched]], arcs.rows(own, ~labels), room))
    return np.concatenate(lists).view("<i8").astype(np.int64)


def _one_list(header: list[int], rows: Iterable[list[int]], room: int) -> Words:
    cells, length = np.zeros(room, "<u4"), 1 + len(header)
    cells[1:length] = header
    for row in rows:
        if (length := length + len(row)) <= room:
            cells[length - len(row) : length] = row
    cells[0] = length
    return cells


class _Arcs:
    """Each link from each of its ends, in the order of those ends."""

    def __init__(self, graph: Graph) -> None:
        ends = graph.edges.ravel()
        order = np.argsort(ends, kind="stable")
        self.tails, self.heads, self.edges = ends[order], ends[order ^ 1], order // 2
        self._starts = np.searchsorted(self.tails, np.arange(graph.node_count + 1))
        self._rule = graph.rule if isinstance(graph, RoutedGraph) else None

    def rows(self, unmarked: Words, unreached: Words) -> Iterator[list[int]]:
        """All the rows of each node that has any, for one word."""
        of_arcs, of_nodes = unmarked.take(self.edges, mode="clip"), np.full_like(unreached, _ALL)
        inner = unreached[self.tails] & unreached[self.heads]
        lone, centres, others = 0 * unreached, 0 * unreached, unreached
        if rule := self._rule:
            with_perfect = np.append(unmarked, _ALL)
            of_arcs = with_perfect.take(rule.edge_elements[self.edges], mode="clip")
            of_nodes = with_perfect.take(rule.node_elements, mode="clip")
        else:
            lone, centres, others = self._stars(of_arcs, inner, unreached)
        for node in np.flatnonzero(lone | centres | others).tolist():
            own = slice(self._starts[node], self._starts[node + 1])
            rows = [node | _LONE_ROW, lone[node]] if lone[node] else []
            for lane in (1 << bit for bit in range(LANES) if centres[node] >> bit & 1):
                leaves = sum(1 << place for place in np.flatnonzero(inner[own] & lane).tolist())
                rows += [node | _STAR_ROW, lane, leaves]
            yield rows + (
                [node, others[node], of_nodes[node], *of_arcs[own]] if others[node] else []
            )

    def _stars(self, unmarked: Words, inner: Words, unreached: Words) -> tuple[Words, Words, Words]:
        """By node, the lanes where it is alone, where it has leaves, and where it is in no star."""
        used = np.flatnonzero(inner)
        tails, heads, inner = self.tails[used], self.heads[used], inner[used]
        some, several = 0 * unreached, 0 * unreached
        for tail, lanes in zip(tails.tolist(), inner, strict=True):
            several[tail] |= some[tail] & lanes
            some[tail] |= lanes
        to_a_leaf = unmarked[used] & ~several[heads] & np.where(heads > tails, _ALL, several[tails])
        centres, leaves = np.where(np.diff(self._starts) <= LANES, some, 0), 0 * unreached
        np.bitwise_and.at(centres, tails, ~inner | to_a_leaf)
        np.bitwise_or.at(leaves, heads, inner & centres[tails])
        return unreached & ~some, centres, some & ~centres & ~leaves


def chance_of_outage(graph: Graph, is_marked: Flags, chances: npt.NDArray[np.float64]) -> float:
    """If only the marked elements may fail. It tries every state of those, so they must be few."""
    count = int(is_marked.sum())
    words = np.arange(-(-(2**count) // LANES))
    failed = np.zeros((graph.element_count, len(words)), np.uint32)
    failed[is_marked] = numbered_states(count, words)
    is_down = unpack(find_down(graph, failed, pack(np.arange(len(words) * LANES) < 2**count)))
    own = chances[is_marked, None]
    return float(np.where(unpack(failed[is_marked]), own, 1 - own).prod(axis=0)[is_down].sum())

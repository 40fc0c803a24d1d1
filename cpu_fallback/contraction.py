"""The labels that contraction starts from, and its answer for one trial by brute force."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt

from cpu_fallback.bits import LANES, Flags, Integers, Words, pack, unpack
from cpu_fallback.chance_tables import ChanceTable, numbered_states
from cpu_fallback.connectivity import Graph
from cpu_fallback.counting import chunks
from cpu_fallback.essentials import find_down

_HUBS = 8


def label(
    graph: Graph, table: ChanceTable, draw: Callable[[Integers], Words], trials: range
) -> Integers:
    """For each word, the unmarked elements and then the nodes that they join to the hub."""
    rows = []
    for words, _ in chunks(graph, trials):
        unmarked = ~draw(words)
        edges, nodes = graph.open_edges_and_nodes(unmarked)
        reached, seeded = np.zeros_like(nodes), np.zeros_like(nodes[0])
        for hub in table.data[table.length :][:_HUBS].tolist():
            reached[hub] |= nodes[hub] & ~seeded
            seeded |= nodes[hub]
        graph.spread_fully(edges, reached, seeded)
        both = np.concatenate([unmarked, reached])
        rows.append(np.pad(both, [(0, len(both) % 2), (0, 0)]).T.astype("<u4").ravel())
    return np.concatenate(rows).view("<i8").astype(np.int64)


def chance_of_outage(graph: Graph, is_marked: Flags, chances: npt.NDArray[np.float64]) -> float:
    """If only the marked elements may fail. It tries every state of those, so they must be few."""
    count = int(is_marked.sum())
    words = np.arange(-(-(2**count) // LANES))
    failed = np.zeros((graph.element_count, len(words)), np.uint32)
    failed[is_marked] = numbered_states(count, words)
    is_down = unpack(find_down(graph, failed, pack(np.arange(len(words) * LANES) < 2**count)))
    own = chances[is_marked, None]
    return float(np.where(unpack(failed[is_marked]), own, 1 - own).prod(axis=0)[is_down].sum())

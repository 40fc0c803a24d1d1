"""The most failures that leave just two components, and the edges between those two."""

from functools import partial

import numpy as np

from cpu_fallback.bits import ALL, Integers, Words, count_by_trial
from cpu_fallback.connectivity import Graph
from cpu_fallback.orderings import Orders, bisect
from cpu_fallback.philox import CUT_STREAM


def last_cuts(graph: Graph, seed: int, words: Integers) -> tuple[Integers, Integers]:
    """Each trial's cut size and failures. The network is connected, with three nodes or more."""
    failed, _ = bisect(graph, partial(_has_three_parts, graph), Orders(seed, CUT_STREAM, words))
    reached = graph.root_only(len(words))
    graph.spread_fully(~failed, reached, np.full(len(words), ALL))
    near, far = graph.edges.T
    return count_by_trial(reached[near] ^ reached[far]), count_by_trial(failed)


def _has_three_parts(graph: Graph, working: Words, reached: Words, lanes: Words) -> Words:
    graph.spread_fully(working, reached, lanes)
    outside_so_far = np.bitwise_or.accumulate(~reached, axis=0)
    # Node 0 is the root, so it is never the first outside.
    second = outside_so_far ^ np.concatenate([outside_so_far[:1], outside_so_far[:-1]])
    graph.spread_fully(working, second, lanes & outside_so_far[-1])
    in_neither: Words = np.bitwise_or.reduce(~(reached | second), axis=0)
    return lanes & in_neither

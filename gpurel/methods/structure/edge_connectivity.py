"""The fewest edges that split a connected network.

Nodes join a set one by one, in random order. The smallest cut parts some node from all that joined
before it, so it is the least of those flows. As the set grows, the paths to it get short: the whole
search takes about as long as log(nodes) searches of the network for each edge of the cut.
"""

import itertools
import math
from collections import Counter

import numpy as np

from gpurel.model import graphs
from gpurel.model.arrays import IntArray
from gpurel.model.ending import StopRequestError, Watch

_MOST_STEPS = 5e7

_Neighbours = list[dict[int, int]]
"""For each node, the number of edges to each neighbour."""


def edge_connectivity(node_count: int, ends: IntArray, at_least: int, watch: Watch) -> int | None:
    """None if the search would take over about ten seconds, or `watch` ends it."""
    best = int(np.bincount(ends.ravel()).min())
    if best <= at_least:
        return best
    # On a dense network, a search ends at the first node that has an edge to the set.
    if min(best, 8) * 2 * len(ends) * math.log(node_count) > _MOST_STEPS:
        return None
    matrix = graphs.adjacency(node_count, ends)
    rows = np.split(matrix.indices, matrix.indptr[1:-1])
    neighbours: _Neighbours = [Counter(row.tolist()) for row in rows]
    edges_to_set = [0] * node_count
    has_joined = [False] * node_count
    for turn, node in enumerate(np.random.default_rng(0).permutation(node_count).tolist()):
        try:
            watch()
        except StopRequestError:
            return None
        if turn:
            best = _flow_to_set(node, neighbours, has_joined, edges_to_set, best)
        if best == at_least:
            break
        has_joined[node] = True
        for neighbour, edges in neighbours[node].items():
            edges_to_set[neighbour] += edges
    return best


def _flow_to_set(
    start: int,
    neighbours: _Neighbours,
    has_joined: list[bool],
    edges_to_set: list[int],
    enough: int,
) -> int:
    """The most paths from `start` to the set that share no edge, up to `enough`."""
    # Paths of one and two edges need no search, and are often enough.
    into_set = {start: edges_to_set[start]}
    for node, edges in neighbours[start].items():
        if not has_joined[node]:
            into_set[node] = min(edges, edges_to_set[node])
    total = sum(into_set.values())
    if total >= enough:
        return enough
    flow: Counter[tuple[int, int]] = Counter()
    for node, paths in into_set.items():
        flow[start, node], flow[node, start] = paths, -paths

    def find_path() -> list[int]:
        """From its last node back to `start`. It is empty if there is none."""
        came_from, queue = {start: start}, [start]
        for here in queue:
            for there, edges in neighbours[here].items():
                if there in came_from or has_joined[there] or flow.get((here, there)) == edges:
                    continue
                came_from[there] = here
                if edges_to_set[there] > into_set.get(there, 0):
                    path = [there]
                    while path[-1] != start:
                        path.append(came_from[path[-1]])
                    return path
                queue.append(there)
        return []

    while total < enough and (path := find_path()):
        total += 1
        into_set[path[0]] = into_set.get(path[0], 0) + 1
        for there, here in itertools.pairwise(path):
            flow[here, there] += 1
            flow[there, here] -= 1
    return total

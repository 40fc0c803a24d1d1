"""A first topology for m nodes and n edges."""

from random import Random

import networkx as nx
import numpy as np

from gpurel.analyses.designs.long_cycles import Edges, Rewirer, even_graph
from gpurel.methods.structure.first_levels import first_levels
from gpurel.model import graphs
from gpurel.model.ending import Watch
from gpurel.model.network import Network

_WORK = 6e6
_ATTEMPTS = 6
_MOST_NODES_TO_MEASURE = 600


def construct(node_count: int, edge_count: int, random: Random, watch: Watch) -> Edges:
    """Below 1.5 edges a node, it is a cubic graph with the other nodes spread along its edges."""
    if edge_count <= node_count:
        return [(node, (node + 1) % node_count) for node in range(edge_count)]
    if 2 * edge_count >= 3 * node_count:
        return _compact_graph(node_count, edge_count, random, watch)
    extra = edge_count - node_count
    skeleton = _compact_graph(2 * extra, 3 * extra, random, watch)
    length, rest = divmod(edge_count, len(skeleton))
    is_few = 2 * rest <= len(skeleton)
    odd_ones = _far_apart(skeleton, rest if is_few else len(skeleton) - rest)
    edges: Edges = []
    free = 2 * extra
    for place, (one, other) in enumerate(skeleton):
        inner = length - 1 + ((place in odd_ones) == is_few)
        edges += nx.utils.pairwise([one, *range(free, free + inner), other])
        free += inner
    return edges


def _compact_graph(node_count: int, edge_count: int, random: Random, watch: Watch) -> Edges:
    """Of some with even degrees and the most connectivity, the one of least diameter."""
    first, degree = even_graph(node_count, edge_count), 2 * edge_count // node_count
    if edge_count >= node_count * (node_count - 1) // 2:
        return first
    found, is_small = [], node_count <= _MOST_NODES_TO_MEASURE
    for _ in range(_ATTEMPTS):
        work = _WORK / _ATTEMPTS if is_small else _WORK + 500 * edge_count
        edges = Rewirer(node_count, first, random).lengthen_cycles(work, watch)
        network = Network([""] * node_count, np.array(edges))
        if len(network.component_sizes) > 1:
            continue
        smallest = first_levels(network, node_count, watch)
        if smallest.fewest_failures >= degree or not smallest.is_smallest_cut:
            found.append(edges)
            if not is_small:
                return edges
    return min(found or [first], key=lambda edges: _distances(node_count, edges))


def _distances(node_count: int, edges: Edges) -> tuple[float, float]:
    from scipy.sparse.csgraph import shortest_path

    found = shortest_path(graphs.adjacency(node_count, np.array(edges)), unweighted=True)
    return found.max(), found.sum()


def _far_apart(edges: Edges, count: int) -> set[int]:
    """So many of them, with as few as can be at any one node."""
    places = {frozenset(edge): place for place, edge in enumerate(edges)}
    is_small = len(edges) <= _MOST_NODES_TO_MEASURE
    matching = (nx.max_weight_matching if is_small else nx.maximal_matching)(nx.Graph(edges))
    chosen = set(sorted(places[frozenset(edge)] for edge in matching)[:count])
    loads = np.bincount([end for place in chosen for end in edges[place]], minlength=len(edges))
    for most in range(5):
        for place, ends in enumerate(map(list, edges)):
            if len(chosen) < count and place not in chosen and loads[ends].sum() <= most:
                chosen.add(place)
                loads[ends] += 1
    return chosen

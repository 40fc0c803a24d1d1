"""A place on the page for each node: its own coordinates, or else one worked out from the links."""

import math

import numpy as np
from scipy.sparse import csc_array, csgraph, diags_array
from scipy.sparse.linalg import splu

from gpurel.model import graphs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.network import Network

_MOST_REFINED = 250
_PIVOTS = 30
_PIVOTS_IF_LARGE = 8
_LARGE = 100_000
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def lay_out(network: Network) -> tuple[FloatArray, int]:
    """Also how many nodes are at their own coordinates. With under half, it uses none."""
    points = network.coordinates.points
    ends = _joined_up(network)
    if points:
        places = np.array([points.get(name, (np.nan, np.nan)) for name in network.names])
        is_known = ~np.isnan(places[:, 0])
        # Some programs write 0, 0 for every node.
        if 2 * is_known.sum() >= network.node_count and np.ptp(places[is_known], axis=0).any():
            return _filled_in(places, is_known, ends), int(is_known.sum())
    places = _by_pivots(network.node_count, ends)
    return (_refined(places, ends) if network.node_count <= _MOST_REFINED else places), 0


def _joined_up(network: Network) -> IntArray:
    """Distances need one component, so each other one hangs from a node of the largest."""
    firsts = np.unique(network.component_of, return_index=True)[1]
    largest = int(np.argmax(network.component_sizes))
    hosts, others = np.flatnonzero(network.component_of == largest), np.delete(firsts, largest)
    spread = hosts[np.linspace(0, len(hosts) - 1, len(others)).astype(int)]
    return np.concatenate([network.ends, np.column_stack([others, spread])])


def _filled_in(places: FloatArray, is_known: BoolArray, ends: IntArray) -> FloatArray:
    """A node with no coordinates goes amid its neighbours, and a little aside so that it shows."""
    unknown, known = np.flatnonzero(~is_known), np.flatnonzero(is_known)
    if len(unknown):
        links = graphs.adjacency(len(places), ends)[unknown]
        balance = csc_array(diags_array(np.asarray(links.sum(axis=1), float)) - links[:, unknown])
        amid = splu(balance).solve(np.asarray(links[:, known] @ places[known], float))
        places[unknown] = amid + 0.015 * np.ptp(places[known], axis=0).max() * _around(len(unknown))
    return places


def _by_pivots(node_count: int, ends: IntArray) -> FloatArray:
    """Pivot MDS: scaling on the hops from a few nodes that are far apart, in linear time."""
    links, hops = graphs.adjacency(node_count, ends), []
    nearest = np.full(node_count, np.inf)
    for _ in range(min(node_count, _PIVOTS if node_count < _LARGE else _PIVOTS_IF_LARGE)):
        hops.append(graphs.depths(graphs.breadth_first(links, int(np.argmax(nearest)))[1]))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.array(hops, float).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places = squares @ np.linalg.eigh(squares.T @ squares)[1][:, :-3:-1]
    places /= np.sqrt(np.maximum(places.std(axis=0), 1e-9 * places.std()))
    # Nodes with the same distances would hide each other.
    step = np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1).mean()
    is_hidden = graphs.repeats(
        np.unique(places.round(9), return_inverse=True)[1].reshape(-1, 2), is_one_way=True
    )
    places[is_hidden] += 0.4 * step * _around(int(is_hidden.sum()))
    return np.asarray(places)


def _refined(places: FloatArray, ends: IntArray) -> FloatArray:
    import networkx as nx

    hops = csgraph.shortest_path(graphs.adjacency(len(places), ends), unweighted=True)
    start = places * hops.max() / np.ptp(places, axis=0).max() + 0.05 * _around(len(places))
    found = nx.kamada_kawai_layout(
        nx.empty_graph(len(places)),
        dist={node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())},
        pos=dict(enumerate(start)),
    )
    return np.array(list(found.values()))


def _around(count: int) -> FloatArray:
    angles = _GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])

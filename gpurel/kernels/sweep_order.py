"""Numbers the nodes and sorts the edges, so that a label crosses the network in few sweeps.

The order is part of the random stream. kernels/cpp/networks/sweep_order.h finds it more quickly.
"""

from typing import TYPE_CHECKING

import numpy as np

from gpurel.kernels.problem import Problem, Words
from gpurel.model import graphs
from gpurel.model.arrays import IntArray, earlier_equals
from gpurel.model.extension import compiled, has_extension
from gpurel.model.network import Network

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def prepare(network: Network, nodes_needed: int) -> Problem:
    """The problem where all nodes count, and only edges fail."""
    number, order = arrange(network)
    edges = in_sweep_order(network.ends, number, order)
    return Problem(network.node_count, edges, nodes_needed, owners=order)


def in_sweep_order(ends: IntArray, number: IntArray, order: IntArray) -> Words:
    """As `renumbered`, and with each edge's end that is nearer the root first."""
    edges = renumbered(ends, number, order)
    edges[:, 0], edges[:, 1] = np.minimum(*edges.T), np.maximum(*edges.T)
    return edges


def renumbered(ends: IntArray, number: IntArray, order: IntArray) -> Words:
    """The edges in this order, with these numbers for their ends."""
    return number.astype(np.uint32).take(ends).take(order, axis=0)


def arrange(network: Network, root: int | None = None) -> tuple[IntArray, IntArray]:
    """Each node's number, breadth-first from the root or the centre, and the edges in order."""
    start = root
    if start is None:
        sizes = network.component_sizes
        start = int(np.argmax(sizes[network.component_of] == sizes.max()))
    if has_extension():
        return compiled.sweep_order(network.node_count, network.ends, start, root is None)
    matrix = graphs.adjacency(network.node_count, network.ends)
    reached, parents = graphs.breadth_first(
        matrix, _centre(matrix, start) if root is None else root
    )
    inside = network.component_of == network.component_of[reached[0]]
    depth = np.where(inside, graphs.depths(parents), network.node_count)
    nodes = np.concatenate([reached, np.flatnonzero(~inside)])
    number = np.empty_like(nodes)
    number[nodes] = np.arange(len(nodes))
    return number, _sweep_order(np.sort(number[network.ends], axis=1), depth[nodes])


def _centre(matrix: "csr_array[np.float64]", start: int) -> int:
    """Of the component that holds `start`."""
    nodes = graphs.breadth_first(matrix, start)[0]
    # In this order, the searches that follow stay in the cache however the file was shuffled.
    matrix = graphs.among(matrix, nodes)

    # Distances from a few far-flung nodes show the centre, even on a grid with many long paths.
    furthest, degree = np.zeros(len(nodes), dtype=np.int64), np.diff(matrix.indptr)
    root = 0
    for _ in range(2):
        order, parents = graphs.breadth_first(matrix, root)
        for _ in range(2):
            order, parents = graphs.breadth_first(matrix, int(order[-1]))
            furthest = np.maximum(furthest, graphs.depths(parents))
        # Of equally central nodes, the best linked is least often cut off.
        central = np.flatnonzero(furthest == furthest.min())
        root = int(central[np.lexsort((nodes[central], -degree[central]))[0]])
    return int(nodes[root])


def _sweep_order(edges: IntArray, depth: IntArray) -> IntArray:
    """Layer by layer; within a layer, each node's first edge, then each node's second, and so on.

    Neighbours in this order seldom share a node, so a sweep does not wait on its own stores.
    """
    by_far_end = np.lexsort((edges[:, 0], edges[:, 1]))
    near, far = edges[by_far_end].T
    layer = depth[near] + depth[far]
    far_turn = earlier_equals(far)
    near_turn = earlier_equals((near << 32) + 2 * far_turn + layer % 2)
    return by_far_end[np.lexsort((near_turn, far_turn, layer))]

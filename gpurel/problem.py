"""What a kernel needs and no more: numbered edges in sweep order, and the criterion."""

import hashlib
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from gpurel import graphs
from gpurel.arrays import IntArray, earlier_equals
from gpurel.network import Network

STREAM_VERSION = 1
"""Names the map from a seed and a trial number to failed edges. The sweep order is part of it."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The network is up while some component has `nodes_needed` nodes. Labels start at node 0."""

    node_count: int
    edges: npt.NDArray[np.uint32]
    nodes_needed: int

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    def fingerprint(self) -> str:
        """Equal for two problems when the same trials give the same counts."""
        sizes = f"{self.node_count} {self.nodes_needed} ".encode()
        return hashlib.sha256(sizes + self.edges.astype("<u4").tobytes()).hexdigest()


def prepare(network: Network, nodes_needed: int) -> Problem:
    """Number the nodes breadth-first from a central root, and sort the edges to match."""
    order, depth = _search_from_centre(network)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    edges = np.sort(number[network.ends], axis=1)
    edges = edges[_sweep_order(edges, depth[order])]
    return Problem(network.node_count, np.ascontiguousarray(edges, dtype=np.uint32), nodes_needed)


def _search_from_centre(network: Network) -> tuple[IntArray, IntArray]:
    """All nodes, the largest component first, and their distances from its centre."""
    matrix = graphs.adjacency(network.node_count, network.ends)
    in_largest = network.component_sizes[network.component_of] == network.component_sizes.max()
    root = int(np.argmax(in_largest))
    inside = network.component_of == network.component_of[root]

    # Distances from a few far-flung nodes show the centre, even on a grid with many long paths.
    furthest = np.zeros(network.node_count, dtype=np.int64)
    degree = np.bincount(network.ends.ravel(), minlength=network.node_count)
    order, parents = graphs.breadth_first(matrix, root)
    for _ in range(2):
        for _ in range(2):
            order, parents = graphs.breadth_first(matrix, int(order[-1]))
            furthest = np.maximum(furthest, graphs.depths(parents))
        # Of equally central nodes, the best linked is least often cut off.
        central = np.flatnonzero(inside & (furthest == furthest[inside].min()))
        order, parents = graphs.breadth_first(matrix, int(central[np.argmax(degree[central])]))

    depth = np.where(inside, graphs.depths(parents), network.node_count)
    return np.concatenate([order, np.flatnonzero(~inside)]), depth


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

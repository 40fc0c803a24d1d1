"""Graph algorithms on arrays of edge ends, fit for millions of edges."""

from typing import TYPE_CHECKING

import numpy as np

from gpurel.arrays import BoolArray, IntArray, earlier_equals

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def adjacency(node_count: int, ends: IntArray) -> "csr_array[np.float64]":
    """The symmetric matrix, with each row's neighbours in rising order."""
    tails, heads = ends.T
    return _matrix(node_count, np.concatenate([tails << 32 | heads, heads << 32 | tails]))


def _matrix(node_count: int, arcs: IntArray) -> "csr_array[np.float64]":
    """Each arc is its tail in the high half and its head in the low. Sorting beats scattering."""
    from scipy.sparse import csr_array

    arcs.sort()
    starts = np.searchsorted(arcs, np.arange(node_count + 1) << 32).astype(np.int32)
    return csr_array((np.ones(len(arcs)), arcs.astype(np.int32), starts), (node_count, node_count))


def components(node_count: int, ends: IntArray) -> IntArray:
    """Each node's component, numbered from 0 in the order of their first nodes."""
    from scipy.sparse.csgraph import connected_components

    matrix = _matrix(node_count, ends[:, 0] << 32 | ends[:, 1])
    return connected_components(matrix, directed=False)[1].astype(np.int64)


def repeats(ends: IntArray, *, directed: bool) -> BoolArray:
    """The edges that join the same two nodes as an earlier one."""
    tails, heads = ends.T
    keys = tails << 32 | heads
    if not directed:
        keys = np.minimum(keys, heads << 32 | tails)
    # A plain sort is several times quicker than a stable one, and most networks have few repeats.
    ordered = np.sort(keys)
    is_repeat = np.isin(keys, ordered[1:][np.diff(ordered) == 0])
    is_repeat[is_repeat] = earlier_equals(keys[is_repeat]) > 0
    return is_repeat


def breadth_first(matrix: "csr_array[np.float64]", root: int) -> tuple[IntArray, IntArray]:
    """The nodes reached from the root, in order, and each node's parent (negative for none)."""
    from scipy.sparse.csgraph import breadth_first_order

    order, parents = breadth_first_order(matrix, root)
    return order.astype(np.int64), parents.astype(np.int64)


def depths(parents: IntArray) -> IntArray:
    """Each node's distance from its root, by pointer doubling."""
    depth = (parents >= 0).astype(np.int64)
    ancestor = np.where(parents >= 0, parents, np.arange(len(parents)))
    while (further := depth[ancestor]).any():
        depth += further
        ancestor = ancestor[ancestor]
    return depth

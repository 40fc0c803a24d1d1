"""Graph algorithms on arrays of edge ends, fit for millions of edges."""

from typing import TYPE_CHECKING

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray, IntArray, earlier_equals
from gpurel.model.extension import compiled, has_extension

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


def among(matrix: "csr_array[np.float64]", nodes: IntArray) -> "csr_array[np.float64]":
    """Whole components, with these nodes numbered from 0. Each row keeps its order."""
    from scipy.sparse import csr_array

    rows, number = matrix[nodes], np.empty(matrix.shape[0], np.int32)
    number[nodes] = np.arange(len(nodes))
    return csr_array((rows.data, number[rows.indices], rows.indptr), (len(nodes),) * 2)


def components(node_count: int, ends: IntArray) -> IntArray:
    """Each node's component, numbered from 0 in the order of their first nodes."""
    if has_extension():
        return np.asarray(compiled.components(node_count, ends))
    from scipy.sparse.csgraph import connected_components

    matrix = _matrix(node_count, ends[:, 0] << 32 | ends[:, 1])
    return connected_components(matrix, directed=False)[1].astype(np.int64)


def strong_components(node_count: int, arcs: IntArray) -> IntArray:
    from scipy.sparse.csgraph import connected_components

    matrix = _matrix(node_count, np.unique(arcs[:, 0] << 32 | arcs[:, 1]))
    return connected_components(matrix, connection="strong")[1].astype(np.int64)


def distances(
    node_count: int, arcs: IntArray, lengths: FloatArray, is_start: BoolArray
) -> FloatArray:
    """From the nearest start."""
    from scipy.sparse.csgraph import dijkstra

    by_length = np.argsort(lengths)
    keys, shortest = np.unique(arcs[by_length, 0] << 32 | arcs[by_length, 1], return_index=True)
    matrix = _matrix(node_count, keys)
    matrix.data = lengths[by_length[shortest]]
    return np.asarray(dijkstra(matrix, indices=np.flatnonzero(is_start), min_only=True))


def nearest(node_count: int, ends: IntArray, starts: IntArray) -> IntArray:
    """For each node, the place of the start that is fewest hops away, or one more if none is."""
    from scipy.sparse.csgraph import dijkstra

    matrix, places = adjacency(node_count, ends), np.full(node_count + 1, len(starts))
    sources = dijkstra(matrix, indices=starts, return_predecessors=True, min_only=True)[2]
    places[starts] = np.arange(len(starts))
    return places[np.maximum(sources, -1)]


def most_flow(
    node_count: int, arcs: IntArray, capacities: IntArray, start: int, end: int, most: int
) -> int:
    """No arc, nor any set of parallel ones, takes more than `most`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import maximum_flow

    matrix = coo_array((capacities, tuple(arcs.T.astype(np.int32))), (node_count,) * 2).tocsr()
    matrix.data = np.minimum(matrix.data, most).astype(np.int32)
    return int(maximum_flow(matrix, start, end).flow_value)


def is_symmetric(tails: IntArray, heads: IntArray) -> bool:
    """Whether each arc has an opposite one of its own."""
    if np.count_nonzero(tails < heads) != np.count_nonzero(tails > heads):
        return False
    return np.array_equal(np.sort(tails << 32 | heads), np.sort(heads << 32 | tails))


def edge_keys(ends: IntArray, is_one_way: BoolArray | bool) -> IntArray:
    """Equal for edges that join the same two nodes in the same way."""
    tails, heads = ends.T
    keys = np.minimum(tails, heads)
    keys <<= 32
    keys |= np.maximum(tails, heads)
    if np.any(is_one_way):
        keys = np.where(is_one_way, -1 - (tails << 32 | heads), keys)
    return np.asarray(keys)


def repeats(ends: IntArray, is_one_way: BoolArray | bool) -> BoolArray:
    """The edges that join the same two nodes as an earlier one."""
    keys = edge_keys(ends, is_one_way)
    # A plain sort is several times quicker than a stable one, and most networks have few repeats.
    ordered = np.sort(keys)
    if not len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        return np.zeros(len(keys), bool)
    del ordered
    is_repeat = np.isin(keys, repeated)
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

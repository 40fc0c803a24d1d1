"""Lower bounds from disjoint trees, paths or flows that start at the root. They use only SciPy."""

from typing import TYPE_CHECKING

import numpy as np

from gpurel.formulas import reliability
from gpurel.methods.bounds.supply import DisjointPaths
from gpurel.methods.structure.arcs import NEVER_FAILS, ROOT, Arcs
from gpurel.model.arrays import BoolArray, IntArray
from gpurel.model.ending import Watch

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_ROUTES = 12
# A search costs about as much as this many arcs, whatever its size.
_ARCS_IN_A_CALL = 3000
_MOST_ARCS_SEARCHED = 2e7


def by_trees(arcs: Arcs, watch: Watch) -> float:
    """Each serves all the targets that are needed."""
    nearest = np.argsort(arcs.tree[0][arcs.targets], kind="stable")
    return _serve(arcs, arcs.targets[nearest[: len(nearest) - arcs.spare]], watch)[0]


def can_take_each_target(arcs: Arcs) -> bool:
    return 1 < len(arcs.targets) < _MOST_ARCS_SEARCHED / (len(arcs.tails) + _ARCS_IN_A_CALL)


def by_paths(arcs: Arcs, watch: Watch) -> float:
    """Each target has its own."""
    logs, used = zip(
        *(_serve(arcs, target, watch) for target in arcs.targets[:, None]), strict=True
    )
    users = np.repeat(np.arange(len(used)), list(map(len, used)))
    return DisjointPaths(-np.expm1(logs), users, np.concatenate(used)).all_but(arcs.spare)


def narrowest_side(arcs: Arcs) -> IntArray:
    """1 for the nodes beyond a cut of least capacity, and 0 for the rest."""
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    room = _capacities(arcs, np.ones(len(arcs.tails), bool))
    left = room - maximum_flow(room, ROOT, int(arcs.targets[0])).flow
    sides = np.ones(arcs.node_count, np.int64)
    sides[breadth_first_order(left > 0, ROOT)[0]] = 0
    return sides


def _serve(arcs: Arcs, ends: IntArray, watch: Watch) -> tuple[float, IntArray]:
    """ln of the chance that one of some disjoint routes works, and all their elements."""
    is_taken, log_failure = np.zeros(len(arcs.costs), bool), 0.0
    for _ in range(_MOST_ROUTES):
        watch()
        find = _flow if arcs.kind.is_flow else _tree
        if (route := find(arcs, ~is_taken[arcs.elements], ends)) is None:
            break
        elements = np.setdiff1d(arcs.elements[route], [NEVER_FAILS])
        is_taken[elements] = True
        log_failure += float(reliability.log_complement(-arcs.costs[elements].sum()))
        if not len(elements):
            break
    return float(reliability.log_complement(np.array(log_failure))), np.flatnonzero(is_taken)


def _tree(arcs: Arcs, is_free: BoolArray, ends: IntArray) -> IntArray | None:
    lengths, longest = arcs.costs[arcs.elements], np.inf
    if arcs.kind.limits_length:
        # Weights are whole, so this only decides between routes of one length.
        lengths, longest = lengths / (4 * lengths.sum() or 1) + arcs.weights, arcs.limit + 0.5
    distances, last = arcs.search(np.where(is_free, lengths, np.inf))
    return arcs.leading_to(ends, last) if np.all(distances[ends] < longest) else None


def _flow(arcs: Arcs, is_free: BoolArray, ends: IntArray) -> IntArray | None:
    from scipy.sparse.csgraph import maximum_flow

    found = maximum_flow(_capacities(arcs, is_free), arcs.node_count, int(ends[0]))
    if found.flow_value < arcs.limit:
        return None
    flows = found.flow[arcs.tails, arcs.heads]
    used = np.flatnonzero(is_free & (np.ravel(flows) > 0))
    # Of parallel arcs, take the widest until they hold the flow.
    keys = arcs.tails[used] << 32 | arcs.heads[used]
    order = np.lexsort((-arcs.weights[used], keys))
    used, keys = used[order], keys[order]
    before = np.cumsum(arcs.weights[used]) - arcs.weights[used]
    return used[before - before[np.searchsorted(keys, keys)] < np.ravel(flows)[used]]


def _capacities(arcs: Arcs, is_free: BoolArray) -> "csr_array[np.int32]":
    """One more node feeds the root with no more than is needed."""
    from scipy.sparse import csr_array

    size = arcs.node_count + 1
    tails = np.append(arcs.tails[is_free], size - 1).astype(np.int32)
    heads = np.append(arcs.heads[is_free], ROOT).astype(np.int32)
    room = np.append(arcs.weights[is_free], arcs.limit)
    matrix = csr_array((room, (tails, heads)), (size, size))
    matrix.data = np.minimum(matrix.data, arcs.limit)
    narrow: csr_array[np.int32] = matrix.astype(np.int32)
    return narrow

"""Lower bounds from disjoint paths to a set that grows from the root: see cpp/exact/paths.h."""

from collections.abc import Iterator

import numpy as np

from gpurel.methods.bounds.cuts import CutFamily
from gpurel.methods.bounds.supply import DisjointPaths
from gpurel.methods.structure.arcs import ROOT, Arcs
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

_NANOSECONDS = 5e8
_NANOSECONDS_FOR_AN_ARC = 2000
_FRINGES = (1e-1, 1e-3, 1e-5)
_NONE = np.zeros(0, np.int64)


def joined(arcs: Arcs, negligible: float, watch: Watch) -> Iterator[tuple[float, CutFamily]]:
    """Bounds on the chance of reaching enough targets, each with the cuts that it met.

    It adds no more paths once the failures of all targets together would be `negligible`.
    """
    depths, last = arcs.tree

    def join(
        members: IntArray, others: IntArray = _NONE
    ) -> tuple[DisjointPaths, DisjointPaths, CutFamily]:
        return _join(arcs, members, others, negligible / len(arcs.targets), watch)

    def outward(nodes: IntArray) -> IntArray:
        return nodes[np.argsort(depths[nodes], kind="stable")]

    # Nodes on the way to the targets shorten the paths, but each must itself be reached.
    on_the_way = arcs.heads[arcs.leading_to(arcs.entries, last)]
    with_stones = np.union1d(arcs.entries, on_the_way[on_the_way < arcs.first_exit])
    for members in map(
        outward, [with_stones, arcs.entries][: 1 + (len(with_stones) > len(arcs.entries))]
    ):
        inner, outer, cuts = join(members, arcs.targets)
        yield inner.all_but(0) + outer.all_but(arcs.spare), cuts
        if not arcs.spare:
            continue
        # The weakest are left out of the set, so that their loss takes no other with it.
        by_weakness = np.argsort(-inner.failures, kind="stable")
        worst = inner.failures[inner.failures < 1].max(initial=0)
        counts = {arcs.spare, *(int(np.sum(inner.failures > worst * part)) for part in _FRINGES)}
        for count in sorted(counts - {0}):
            inner, outer, cuts = join(np.delete(members, by_weakness[:count]), arcs.targets)
            yield inner.all_but(0) + outer.all_but(arcs.spare), cuts


def _join(
    arcs: Arcs, members: IntArray, others: IntArray, enough: float, watch: Watch
) -> tuple[DisjointPaths, DisjointPaths, CutFamily]:
    """Each of `members` is added to the set once it is joined. The `others` are not."""
    nodes = np.concatenate([[ROOT], members, others]).astype(np.uint32)
    table = np.column_stack([arcs.tails, arcs.heads, arcs.elements]).astype(np.uint32)
    budget = _NANOSECONDS + _NANOSECONDS_FOR_AN_ARC * len(table)
    failures, cut_rows, use_rows = compiled.join_targets(
        table, arcs.node_count, arcs.costs, nodes, len(members), enough, budget, watch
    )
    owners, cut_arcs = cut_rows.reshape(-1, 2).T.astype(np.int64)
    users, elements = use_rows.reshape(-1, 2).T.astype(np.int64)
    is_cut = np.isin(nodes[1:][owners], arcs.targets) & (arcs.spare == 0)
    return (
        DisjointPaths(failures[: len(members)], _NONE, _NONE),
        DisjointPaths(failures[len(members) :], users - len(members), elements),
        CutFamily(owners[is_cut], cut_arcs[is_cut]),
    )

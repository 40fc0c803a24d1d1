"""Upper bounds: the network is down while every element of a cut has failed."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpurel.formulas import reliability
from gpurel.methods.structure.arcs import ROOT, Arcs
from gpurel.model.arrays import BoolArray, FloatArray, IntArray, distinct, earlier_equals

_MOST_CUTS = 500_000
_MOST_CUTS_OF_AN_ELEMENT = 8
_MOST_LONE_TARGETS = 50_000
_WAYS_TO_NARROW = 6


class CutFamily(NamedTuple):
    """A row for each arc of each."""

    names: IntArray
    arcs: IntArray


def plain_cuts(arcs: Arcs) -> Iterator[CutFamily]:
    """Around each smallest group of targets that is too large to lose, and between layers."""
    depths, last = arcs.tree
    groups = _groups(arcs, depths, last) if arcs.spare else np.arange(arcs.node_count)
    yield cuts_around(arcs, groups)
    depth = np.where(np.isfinite(depths), depths, depths[np.isfinite(depths)].max() + 1).astype(int)
    beyond = np.cumsum(np.bincount(depth[arcs.targets], minlength=depth.max() + 1)[::-1])[::-1]
    onward = np.flatnonzero(depth[arcs.tails] < depth[arcs.heads])
    layers = depth[arcs.heads[onward]]
    is_cut = _is_too_much(arcs, beyond)[layers]
    yield CutFamily(layers[is_cut], onward[is_cut])


def cuts_around(arcs: Arcs, groups: IntArray) -> CutFamily:
    is_cut = _is_too_much(arcs, np.bincount(groups[arcs.targets], minlength=groups.max() + 1))
    is_cut[groups[ROOT]] &= not arcs.has_source
    inward = np.flatnonzero((groups[arcs.tails] != groups[arcs.heads]) & is_cut[groups[arcs.heads]])
    return CutFamily(groups[arcs.heads[inward]], inward)


def no_cut_fails(arcs: Arcs, families: Sequence[CutFamily]) -> float:
    """For cuts that share no element, this is Π(1 - Q_i), where Q_i is the chance that one fails.

    A cut i that overlaps likelier ones j has its Q_i multiplied by each 1 - P(j fails | i fails).
    By Harris's inequality, that is at most its chance of failing given that no likelier cut has.
    """
    from scipy.sparse import csr_array, tril

    if arcs.has_risks:
        families = [
            _likeliest_segments(arcs, cuts, is_shared)
            for cuts in families
            for is_shared in (False, True)
        ]
    names = np.concatenate([cuts.names << 8 | place for place, cuts in enumerate(families)])
    cuts = CutFamily(names, np.concatenate([cuts.arcs for cuts in families]))
    rows, elements, surprises = _likeliest_first(
        arcs, _narrowed(arcs, cuts) if arcs.kind.is_flow else cuts
    )
    # This keeps the pairs that overlap few.
    is_kept = ~np.isin(rows, rows[earlier_equals(elements) >= _MOST_CUTS_OF_AN_ELEMENT])
    rows, elements = rows[is_kept], elements[is_kept]
    if not len(rows):
        return 0.0
    each, shape = -arcs.chances.log_down[elements], (len(surprises), len(arcs.chances.down))
    members = csr_array((np.ones(len(rows)), (rows, elements)), shape)
    shared = tril(csr_array((each, (rows, elements)), shape) @ members.T, -1).tocoo()
    # Rounding must not make a cut that is listed twice look like two.
    own = np.maximum(0, surprises[shared.col] * (1 - 1e-12) - shared.data)
    with np.errstate(divide="ignore"):
        alone = np.bincount(shared.row, reliability.log_complement(-own), len(surprises))
        return float(reliability.log_complement((alone - surprises)[distinct(rows)]).sum())


def few_are_cut_off(arcs: Arcs) -> float:
    """From targets whose own arcs share no element, and so are lost independently."""
    if not arcs.has_source and len(arcs.targets) - arcs.spare < 2:
        return 0.0
    inward = np.flatnonzero(np.isin(arcs.heads, arcs.targets))
    rows, elements, surprises = _likeliest_first(arcs, CutFamily(arcs.heads[inward], inward))
    taken: set[int] = set()
    kept, stars = [], np.split(elements, np.flatnonzero(np.diff(rows)) + 1)
    for surprise, star in zip(surprises[:_MOST_LONE_TARGETS], stars, strict=False):
        if taken.isdisjoint(own := star.tolist()):
            taken.update(own)
            kept.append(surprise)
    logs = -np.array(kept)
    spare = arcs.spare - int(np.count_nonzero(~np.isin(arcs.targets, np.append(arcs.heads, ROOT))))
    few, more = reliability.at_most_and_more(np.exp(logs), -np.expm1(logs), max(spare, 0))
    return math.log1p(-more) if more < 0.5 else math.log(max(few, 1e-300))


def _is_too_much(arcs: Arcs, inside: IntArray) -> BoolArray:
    """With no source, either side could be the component that is up."""
    return (inside > arcs.spare) & (arcs.has_source | (len(arcs.targets) - inside > arcs.spare))


def _groups(arcs: Arcs, depths: FloatArray, last: IntArray) -> IntArray:
    """Branches of the tree, each cut off as soon as it holds too many targets to lose."""
    held = np.bincount(arcs.targets, minlength=arcs.node_count).tolist()
    parents, groups = np.append(arcs.tails, ROOT)[last].tolist(), list(range(arcs.node_count))
    outward = [node for node in np.argsort(depths).tolist() if last[node] >= 0]
    for node in reversed(outward):
        if held[node] <= arcs.spare:
            held[parents[node]] += held[node]
    for node in outward:
        if held[node] <= arcs.spare:
            groups[node] = groups[parents[node]]
    return np.array(groups)


def _likeliest_segments(arcs: Arcs, cuts: CutFamily, is_shared: bool) -> CutFamily:
    """Any segment cuts its link. A group's cost may count as shared by the links that it cuts."""
    size = len(arcs.chances.down)
    keys, segments = np.unique(arcs.links * size + arcs.elements % size, return_index=True)
    firsts, stops = (np.searchsorted(keys // size, arcs.links[cuts.arcs] + end) for end in (0, 1))
    rows = np.repeat(np.arange(len(firsts)), stops - firsts)
    choices = segments[firsts[rows] + earlier_equals(rows)]
    elements = arcs.elements[choices]
    _, kinds, counts = np.unique(
        cuts.names[rows] * size + elements % size, return_inverse=True, return_counts=True
    )
    costs = -arcs.chances.log_down[elements] / counts[kinds] ** is_shared
    best = np.lexsort((costs, rows))[np.searchsorted(rows, np.arange(len(firsts)))]
    return CutFamily(cuts.names, choices[best])


def _narrowed(arcs: Arcs, cuts: CutFamily) -> CutFamily:
    """A flow is too small even while some of a cut's arcs work. These are a few ways to choose."""
    random, capacities, found = np.random.default_rng(0), arcs.weights[cuts.arcs], []
    worth = -arcs.chances.log_down[arcs.elements[cuts.arcs]] / np.maximum(capacities, 1e-9)
    for way in range(_WAYS_TO_NARROW):
        order = np.lexsort((-worth * random.uniform(1, 1 + way, len(worth)), cuts.names))
        names, sums = cuts.names[order], np.cumsum(capacities[order])
        before = (sums - capacities[order])[np.searchsorted(names, names)]
        must_fail = sums - before >= arcs.limit
        found.append((names[must_fail] * _WAYS_TO_NARROW + way, cuts.arcs[order][must_fail]))
    return CutFamily(*map(np.concatenate, zip(*found, strict=True)))


def _likeliest_first(arcs: Arcs, cuts: CutFamily) -> tuple[IntArray, IntArray, FloatArray]:
    """The cuts that can fail: each member's cut and element, and each cut's -ln Q."""
    size = len(arcs.chances.down)
    keys = distinct(
        np.unique(cuts.names, return_inverse=True)[1] * size + arcs.elements[cuts.arcs] % size
    )
    names, elements = np.divmod(keys, size)
    surprises = np.bincount(names, -arcs.chances.log_down[elements]).astype(float)
    best = np.argsort(surprises, kind="stable")[: min(_MOST_CUTS, np.sum(surprises < 700))]
    ranks = np.full(len(surprises), len(best))
    ranks[best] = np.arange(len(best))
    order = np.argsort(ranks[names], kind="stable")[: np.sum(ranks[names] < len(best))]
    return ranks[names[order]], elements[order], surprises[best]

"""Narrows the bounds step by step, the cheapest steps first."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem
from gpurel.methods.bounds import cuts, routes
from gpurel.methods.bounds.joins import joined
from gpurel.methods.structure.arcs import Arcs
from gpurel.model.chances import Chances
from gpurel.model.ending import Watch
from gpurel.model.extension import has_extension

_NEGLIGIBLE_SHARE = 1e-3


def narrowing(problem: Problem, chances: Chances, watch: Watch) -> Iterator[tuple[float, float]]:
    """ln of the least and the most that the availability can be."""
    watch()
    factor = 0.0
    if problem.routes and problem.nodes_needed == len(problem.counted):
        # Counted nodes must all work, so they are in series with the rest.
        needed = problem.routes.node_elements[problem.counted.start : problem.counted.stop]
        is_needed = np.isin(np.arange(len(chances.down)), needed[needed != PERFECT])
        factor = float(chances.log_up[is_needed].sum())
        chances = Chances(np.where(is_needed, 0, chances.down), np.where(is_needed, 1, chances.up))
    arcs = Arcs.of(problem, chances).usable()
    sides = [arcs, arcs.reversed()] if arcs.must_return else [arcs]
    # The two ways may lose different nodes, so they share what can be spared.
    spares = [(arcs.spare + place) // len(sides) for place in range(len(sides))]
    searches = [_Search(side, spare, watch) for side, spare in zip(sides, spares, strict=True)]
    for steps in zip(*(_padded(search.steps()) for search in searches), strict=False):
        if not any(steps):
            return
        low, high = sum(each.low for each in searches), min(each.high for each in searches)
        yield factor + low, factor + high
        watch()


def _padded(steps: Iterator[None]) -> Iterator[bool]:
    yield from (True for _ in steps)
    while True:
        yield False


class _Search:
    def __init__(self, arcs: Arcs, spare: int, watch: Watch) -> None:
        self.low, self.high = -math.inf, 0.0
        self._arcs, self._served, self._watch = arcs, replace(arcs, spare=spare), watch
        self._cuts: list[cuts.CutFamily] = []

    def steps(self) -> Iterator[None]:
        arcs, served, watch = self._arcs, self._served, self._watch
        self._add_cuts(*cuts.plain_cuts(arcs))
        yield
        if arcs.spare:
            self.high = min(self.high, cuts.few_are_cut_off(arcs))
        if arcs.kind.is_flow:
            self._add_cuts(cuts.cuts_around(arcs, routes.narrowest_side(arcs)))
        self.low = routes.by_trees(served, watch)
        yield
        if has_extension():
            yield from self._join()
        needs_paths = arcs.kind.limits_length or not has_extension()
        if needs_paths and routes.can_take_each_target(served):
            self.low = max(self.low, routes.by_paths(served, watch))
            yield

    def _join(self) -> Iterator[None]:
        arcs, served, watch = self._arcs, self._served, self._watch
        negligible = -math.expm1(self.high) * _NEGLIGIBLE_SHARE
        if not arcs.kind.has_limit or not arcs.spare:
            for low, met in joined(served, negligible, watch):
                if not arcs.kind.has_limit:
                    self.low = max(self.low, low)
                    yield
                if not arcs.spare:
                    self._add_cuts(met)
                    yield
        if arcs.kind.limits_length:
            for low, _ in joined(served.direct(), negligible, watch):
                self.low = max(self.low, low)
                yield

    def _add_cuts(self, *more: cuts.CutFamily) -> None:
        self._watch()
        self._cuts += more
        self.high = min(self.high, cuts.no_cut_fails(self._arcs, self._cuts))

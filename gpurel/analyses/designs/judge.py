"""Compares sets of new links: exactly where that is cheap, and otherwise on the same outages."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from gpurel.analyses.designs.links import AddedLinks, Extender
from gpurel.analyses.designs.outages import Outages
from gpurel.kernels.workload import Workload
from gpurel.methods.estimators.tempering.ladder import Tempered
from gpurel.methods.estimators.tempering.listing import sampled_cuts
from gpurel.methods.structure.verdict import is_down
from gpurel.methods.targets.case import Case, Steady
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context
from gpurel.runs.effort import Allowance
from gpurel.runs.local import LocalSource
from gpurel.runs.runner import Runner

_COST_OF_ONE = 2e8
_LEAST_COST = 3e6
_FEWEST_FINALISTS = 4


class Judge:
    def __init__(self, extender: Extender, seed: int, context: Context) -> None:
        self._extender, self._seed = extender, seed
        self._context, self._watch = context, context.watch
        self._known: dict[frozenset[object], float | None] = {}
        self.cost = _LEAST_COST
        """Of the dearest exact answer so far."""
        self.outages = lru_cache(maxsize=1)(self._outages)

    def exactly(self, links: AddedLinks) -> float | None:
        """The unavailability, if that is cheap."""
        if (key := frozenset(links)) not in self._known:
            self._watch()
            found = self._solve(links, Allowance(_COST_OF_ONE, self._context.effort.memory))
            self._known[key] = found.down if found else None
            self.cost = max(self.cost, _LEAST_COST + found.cost if found else _COST_OF_ONE)
        return self._known[key]

    def left(self, chosen: AddedLinks, groups: Sequence[AddedLinks], work: float) -> FloatArray:
        """The share of the downtime that each group leaves. It is infinite for one that is out."""
        now, places = self.exactly(chosen), np.arange(len(groups))
        most = max(_FEWEST_FINALISTS, int(work / self.cost))
        if now == 0:
            return np.ones(len(groups))
        if now is None or len(groups) > most:
            places = np.argsort(sampled := self._sampled(chosen, groups), kind="stable")[:most]
            if now is None:
                return sampled
        found = np.full(len(groups), np.inf)
        for place in places.tolist():
            if (then := self.exactly((*chosen, *groups[place]))) is None:
                return self._sampled(chosen, groups)
            found[place] = then / now
        return self._sampled(chosen, groups) if now == 1 == found.min() else found

    def _solve(self, links: AddedLinks, allowance: Allowance) -> Steady | None:
        return self._extender.case_with(links).solve_steady(allowance, self._context)

    def _sampled(self, chosen: AddedLinks, groups: Sequence[AddedLinks]) -> FloatArray:
        outages = self.outages(chosen)
        return outages.left(groups, self._watch)

    def _outages(self, chosen: AddedLinks) -> Outages:
        case = self._extender.case_with(chosen)
        assert case.rates.chances is not None
        cuts = [
            np.sort(case.places[cut]) for cut in self._cuts(case, case.rates.chances) if len(cut)
        ]
        chances = case.rates.chances[np.argsort(case.places)]
        cuts = cuts or [np.zeros(0, int)]
        return Outages.around_cuts(self._extender, chosen, cuts, chances, self._seed)

    def _cuts(self, case: Case, chances: FloatArray) -> Iterator[IntArray]:
        problem, watch = case.problem, self._watch
        if is_down(problem, chances == 1) or not is_down(problem, chances > 0):
            return
        tempered, workload = Tempered(0, chances, None), Workload.of(problem)
        machine = self._context.machine(problem)
        runner = Runner(LocalSource(machine), [problem], 0, lambda *_: None, watch)
        ladder = tempered.choose_ladder(runner)[0].ladder
        yield from sampled_cuts(tempered, ladder, machine, workload, watch, populations=8)

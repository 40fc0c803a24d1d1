"""The targets of `availability`: each case in the long run, and the life with no repair."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from gpurel.kernels.experiments.contraction.base import can_contract
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.problem import Problem
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.diagram import swept
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.structure.verdict import is_foregone
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS, Ageing, Cases
from gpurel.methods.targets.schedule import at_constant_rates, life_rule
from gpurel.methods.targets.shared_pairs import SharedPairs
from gpurel.methods.targets.solver import Solver
from gpurel.model.arrays import kinds_of
from gpurel.model.ending import Progress
from gpurel.runs.context import Context
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

_WAY_OUT = "Use --method auto, which samples, or `gpurel bounds`."
_TABLE_COST = BUDGET / 50
_PILOT_COST = BUDGET / 40
_LIFE_COST = BUDGET / 40
_MOST_LIFE_TRIALS = 2**16
_MASKS_PER_RARE_TRIAL = 8
_TYPICAL_RELATIVE_VARIANCE = 200


class SteadyState(Cases):
    def __init__(
        self,
        cases: Sequence[Case],
        solver: Solver,
        context: Context,
        shared: SharedPairs | None = None,
    ) -> None:
        size = max(len(case.reduction.terms) for case in cases)
        super().__init__(solver, Workload(size, Workload.of(cases[0].problem).route_cost), context)
        self.cases, self.open, self._shared = cases, list(cases), shared
        self.may_contract = self.method != "masks" and can_contract(cases[0].problem)
        is_cheap = cost_of_table(self.workload) * math.sqrt(len(cases)) < _TABLE_COST
        is_wanted = self.method == "exact" or (self.method == "auto" and is_cheap)
        self._uses_table = is_wanted and not any(case.reduction.core for case in cases)

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        solver, watch, left = self.solver, self.context.watch, []
        way_out = _WAY_OUT * (self.method == "exact")
        allowance = self.effort.allowance(math.inf if way_out else self._sampling_cost())
        allowance = allowance._replace(cost=allowance.cost / math.sqrt(len(self.cases)))
        exact = solver.facts["exact"]
        if self._shared and self.method in ("auto", "exact"):
            for done, (number, figures) in enumerate(self._shared.solve(allowance, watch)):
                progress(done, len(self.cases))
                exact[number] = figures
        for case in [case for case in self.cases if not exact[case.number]]:
            watch()
            progress(case.number, len(self.cases))
            solver.note_certain_life(case)
            core = case.reduction.core
            may_sweep = self.method in ("auto", "exact") or (core and not len(core.edges))
            use = solver.use_of_diagram(case)
            if core and may_sweep and (diagram := swept(core, use, allowance, watch, way_out)):
                solver.solve(case, diagram)
                continue
            solver.note_certain_core(case)
            if core or not is_foregone(case.problem):
                if way_out:
                    refuse_if_too_large(case.core.element_count, way_out)
                left.append(case)
        self.open = left

    def problems(self) -> list[Problem]:
        """For each case, what its trials run on."""
        is_open = {case.number for case in self.open if len(case.reduction.terms)}
        return [case.core if case.number in is_open else case.problem for case in self.cases]

    @property
    def cost(self) -> float:
        if self._uses_table:
            return sum(cost_of_table(self.workload) for _ in self.open)
        return self._sampling_cost() * len(self.open) / len(self.cases)

    def prepare(self, runner: Runner) -> None:
        for case in self.open if self._uses_table else ():
            self.solver.solve(case, TruthTable(case.core, self.context, self.cost))
        exact = self.solver.facts["exact"]
        self.open = [c for c in self.open if c.rates.chances is not None and not exact[c.number]]
        for case in self.open:
            self.solver.note_frame(case)
        trials = self.effort.trials or DEFAULT_TRIALS
        if not self.effort.aim:
            self.rare_trials = trials if self.method == "rare" else trials // _MASKS_PER_RARE_TRIAL
        elif self.open:
            affordable = _PILOT_COST / self.open[0].masks().cost(self.workload) / len(self.open)
            trials = min(trials, DEFAULT_TRIALS, max(FEWEST_MASKS, int(affordable)))
        self.masks = {case.masks(): trials for case in self.open}

    def _sampling_cost(self) -> float:
        cost, most = StateTrials(columns=1).cost(self.workload), self.effort.trials
        if (aim := self.effort.aim) is None:
            return cost * (most or DEFAULT_TRIALS) * len(self.cases)
        trials = _TYPICAL_RELATIVE_VARIANCE * (2 / max(aim.precision, 1e-9)) ** 2
        cost *= min(trials, most or trials)
        return min(cost, BUDGET) if aim.is_default or self.may_contract else cost


class MeanLife(Cases):
    """The mean time to failure at constant rates, where `steady` did not solve it."""

    def __init__(self, steady: SteadyState) -> None:
        super().__init__(steady.solver, steady.workload, steady.context)
        self._case, self.method = steady.cases[0], "masks"

    def prepare(self, runner: Runner) -> None:
        case, rates, most = self._case, self._case.rates.failure_rates, self.effort.trials
        if rates is None or not self.solver.wants_life(case):
            return
        cost = StateTrials().cost(self.workload)
        is_huge = cost * FEWEST_MASKS > _LIFE_COST / 8
        fewest = FEWEST_MASKS // 2 if is_huge else FEWEST_MASKS
        distinct, kind_of = kinds_of(rates)
        ageing = Ageing(
            case.reduction, kind_of, partial(at_constant_rates, distinct), runner, fewest
        )
        certain, times, weights = life_rule(ageing.survival, rates, 1e-6)
        # Every second time leaves an error of 1e-3, far below what so few masks have.
        if is_huge and not any(map(runner.journal.knows, ageing.masks_at(times[1::2]))):
            times, weights = times[::2], 2 * weights[::2]
        masks, _ = ageing.life_masks(self.solver, certain, times, weights)
        affordable = int(_LIFE_COST / len(masks) / cost)
        trials = min(_MOST_LIFE_TRIALS, most or affordable, affordable)
        if not self.effort.aim and case.rates.chances is None:
            trials = most or trials
        self.masks = dict.fromkeys(masks, max(fewest, trials))

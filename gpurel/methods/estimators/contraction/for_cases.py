"""Contraction for a case: the chance of being down, and which elements are essential."""

from functools import partial

from gpurel.kernels.experiments.base import Experiment, Trials
from gpurel.kernels.experiments.contraction.base import can_contract
from gpurel.kernels.experiments.contraction.outages import Notes, OutageTrials
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.marking import costs_and_depth
from gpurel.methods.estimators.contraction.outage_tuner import OutageTuner, prepared
from gpurel.methods.estimators.contraction.plans import Choice, Plan, after_earlier_plans, kept_plan
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.steady_state import SteadyState
from gpurel.runs.runner import Runner

# A trial costs some ten masks, so those win where more of them are down.
_MOST_DOWN = 0.1
_DRAWS_FOR_IMPORTANCE = 8


class CaseContraction(Estimator[SteadyState]):
    serves, methods = SteadyState, ("rare",)

    def suits(self) -> bool:
        return all(can_contract(case.core) for case in self.target.open)

    def start(self, runner: Runner) -> Trials | None:
        target, experiments = self.target, list[Experiment]()
        if runner.journal.has(TemperingTrials):
            return None
        cases = [case for case in target.open if self._is_rare(case, runner)]
        for case in cases:
            make = partial(self._plan, case, 1 / len(cases))
            plan = kept_plan(runner, case.number, target.effort, len(cases), make)
            if not plan.choices:
                return None
            experiments.append(_experiment(case, *plan.choices))
            if target.solver.wants_cuts:
                target.solver.facts["cuts"] = plan.cuts
        if not cases and target.solver.wants_cuts:
            return None
        wanted = dict.fromkeys(experiments, max(FEWEST_MASKS, target.rare_trials))
        return after_earlier_plans(wanted, runner, has_aim=bool(target.effort.aim))

    def _plan(self, case: Case, share_of_budget: float) -> Plan:
        context, solver = self.target.context, self.target.solver
        tuner = OutageTuner(context.machine(case.core), case.core_chances, context, share_of_budget)
        if (stage := tuner.first_stage()) is None:
            return Plan([], tuner.work)
        choice = tuner.choice(stage)
        if solver.wants_cuts:
            solver.note_cuts(
                case, (case.reduction.sampled[1][cut] for cut in tuner.likely_cuts(stage))
            )
        return Plan([choice], tuner.work, solver.facts["cuts"])

    def _is_rare(self, case: Case, runner: Runner) -> bool:
        if self.target.method in ("rare", "masks"):
            return self.target.method == "rare"
        masks = runner.tallies[case.masks()]
        return StateTrials.masks_down(masks) < _MOST_DOWN * masks.trials


def _experiment(case: Case, choice: Choice) -> OutageTrials:
    column_of, costs = case.columns[0], costs_and_depth(case.core_chances)[0]
    draws = _DRAWS_FOR_IMPORTANCE if case.has_importance else int(column_of is not None)
    fields = prepared(choice, costs, Notes.ESSENTIALS, draws, column_of)
    return OutageTrials(
        case=case.number, columns=case.masks().columns, plan=choice.marks.plan, **fields
    )

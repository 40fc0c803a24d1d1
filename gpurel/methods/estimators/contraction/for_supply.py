"""Contraction for supply. Each trial gives every node of the core its chance of being cut off."""

import math
from dataclasses import replace

from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.contraction.supply import PLAIN_MARKS, SupplyTrials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.plans import Choice, Plan, after_earlier_plans, kept_plan
from gpurel.methods.estimators.contraction.supply_tuner import SupplyTuner
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.supply import SupplyTarget
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

_FIRST_COST = BUDGET / 16
_MOST_FIRST_TRIALS = 2**16
_LANES_TO_A_DRAW_FOR_A_CURVE = 4
# Drawing a state of the whole network takes this much work for each node.
_DRAW_COST = 12


class SupplyContraction(Estimator[SupplyTarget]):
    serves, methods = SupplyTarget, ("auto", "exact", "masks", "orderings", "rare")

    def start(self, runner: Runner) -> Trials:
        target, effort = self.target, self.target.effort
        (choice,) = kept_plan(runner, 0, effort, None, self._plan).choices
        affordable = min(_MOST_FIRST_TRIALS, int(_FIRST_COST / choice.tuning.cost))
        trials = min(effort.trials or affordable, affordable) if effort.aim else effort.trials
        wanted: Trials = {_experiment(target, choice): max(FEWEST_MASKS, trials or 0)}
        return after_earlier_plans(wanted, runner, has_aim=bool(effort.aim))

    def _plan(self) -> Plan:
        tuner = SupplyTuner(self.target)
        return Plan([tuner.choice()], tuner.work)


def _experiment(target: SupplyTarget, choice: Choice) -> SupplyTrials:
    every, tuning = 1 if target.asked else _LANES_TO_A_DRAW_FOR_A_CURVE, choice.tuning
    setup = replace(
        target.setup(choice.marks, choice.hubs),
        limits=target.limits,
        lanes_to_a_draw=every,
        weighs_elements=target.has_importance,
    )
    marking = min(PLAIN_MARKS - 1, math.ceil((tuning.usual_power or 1) * PLAIN_MARKS))
    return SupplyTrials(
        plan=choice.marks.plan,
        tuning=tuning._replace(cost=tuning.cost + _DRAW_COST * len(target.feed.demands) / every),
        setup=setup,
        marking=PLAIN_MARKS if target.method == "masks" else marking,
        lanes_to_a_draw=every,
        node_count=len(setup.nodes),
    )

"""Contraction for a spectrum, at a ladder of chances. A stage tells of the levels below it."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.contraction.outages import Notes
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS
from gpurel.kernels.experiments.contraction.stages import StageTrials, depth_of, depth_step_of
from gpurel.kernels.experiments.last_cuts import LastCutTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.tally import ROWS, WORD
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.marking import costs_and_depth
from gpurel.methods.estimators.contraction.outage_tuner import OutageTuner, prepared
from gpurel.methods.estimators.contraction.pilots import OutagePilot
from gpurel.methods.estimators.contraction.plans import Plan, after_earlier_plans, kept_plan
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# Orderings serve from about the first of these chances up, and alone beyond the second.
_TOP, _TOO_OFTEN = 0.1, 0.7
_NEARLY_ALWAYS = 0.9
_LEAST_STEP = math.log(100)
_MOST_STAGES = 8
_MOST_LOWER_STAGES = 4
_MOST_TRIES = 3
_BLIND_STEP = 1.0
# Where cuts are no larger than this beyond the smallest, a stage serves all the levels below it.
_SPREAD_OF_CUT_SIZES = 1.5
_USUAL_TRIALS = ROWS * WORD
_FIRST_COST, _COST_OF_OTHER_STAGES = BUDGET / 100, BUDGET / 24
_ORDERINGS_PER_TRIAL = 8
_DRAWS = 2

_NextStage = Callable[[OutagePilot, float], OutagePilot]


class SpectrumContraction(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("rare",)

    def suits(self) -> bool:
        return self.target.may_contract

    def start(self, runner: Runner) -> Trials | None:
        target = self.target
        if not target.levels.to_find(for_indices=True):
            return {}
        stages = [] if runner.journal.has(LastCutTrials, SplittingTrials) else self._stages(runner)
        if not stages:
            target.may_contract = False
            return None
        orderings: Trials = (
            {ORDERINGS: target.first_trials(ORDERINGS)} if target.method == "rare" else {}
        )
        wanted = self._first_trials(stages)
        return orderings | after_earlier_plans(wanted, runner, has_aim=bool(target.levels.aim))

    def _stages(self, runner: Runner) -> list[StageTrials]:
        """The first is at the chance that was given, or else for the lowest level asked for."""
        target, levels = self.target, self.target.levels
        size, chance = levels.element_count, levels.rates.chance
        deepest = _depth_for((levels.to_find() or levels.to_find(for_indices=True))[0], size)
        if (depth := _whole(-math.log(chance) if chance else deepest)) <= 0:
            return []
        chances = np.full(size, math.exp(-depth))
        make = partial(self._plan, chances, deepest)
        choices = kept_plan(runner, 0, target.effort, (chance, deepest), make).choices
        by_step, costs = {depth_step_of(c.depth): c for c in choices}, costs_and_depth(chances)[0]
        # The first stage's marks have all that were raised, so they name the whole plan.
        return [
            StageTrials(
                depth_step=step,
                plan=choices[0].marks.plan,
                **prepared(choice, costs, Notes.LEVELS, _DRAWS),
            )
            for step, choice in by_step.items()
        ]

    def _plan(self, chances: FloatArray, deepest: float) -> Plan:
        context, levels = self.target.context, self.target.levels
        tuner = OutageTuner(context.machine(self.target.problem), chances, context)
        first = tuner.first_stage()
        if first is None or first.chance > _TOO_OFTEN:
            return Plan([], tuner.work)
        # With rates, the run aims at the unavailability, which is the first stage's.
        after = partial(tuner.stage_after, is_aimed_at=not levels.rates.chance)
        below = _downward(after, first, deepest, max(levels.open.start, tuner.least_cut))
        stages = [first, *_upward(after, tuner, first, len(chances)), *below]
        return Plan(list(map(tuner.choice, stages)), tuner.work)

    def _first_trials(self, stages: list[StageTrials]) -> Trials:
        target, trials = self.target, Trials()
        for stage in stages:
            cost = stage.cost(target.workload)
            usual = max(_USUAL_TRIALS, int(_FIRST_COST / cost))
            if stage != stages[0]:
                usual = min(usual, int(_COST_OF_OTHER_STAGES / len(stages) / cost))
            if target.trials and not target.levels.aim:
                usual = target.trials // (1 if target.method == "rare" else _ORDERINGS_PER_TRIAL)
            usual = min(usual - usual % FEWEST_TRIALS, target.trials or usual)
            trials[stage] = max(FEWEST_TRIALS, usual)
        return trials


def _depth_for(level: float, size: int) -> float:
    """Where nearly every state has at least so many failures."""
    return math.log(size / (level + 2.5 * math.sqrt(level) + 2))


def _whole(depth: float) -> float:
    return depth_of(depth_step_of(depth))


def _upward(
    after: _NextStage, tuner: OutageTuner, stage: OutagePilot, size: int
) -> Iterator[OutagePilot]:
    """At least as far as the levels where the first stage has its failures."""
    if stage.is_blind:
        # One more stage keeps the orderings, whose bound is far wider, out of the answer.
        if tuner.can_reach(depth := _whole(stage.depth - _BLIND_STEP)):
            yield after(stage, depth)
        return
    usual, tries = max(_LEAST_STEP, -math.log(stage.chance) / _MOST_STAGES), 0
    step, beyond_first = usual, _depth_for(1.02 * size * math.exp(-stage.depth), size)
    while tries < _MOST_TRIES and (
        stage.chance < _TOP or (stage.depth > beyond_first and not tries)
    ):
        slope = max(1, stage.cut_size)
        rise = min(step, math.log(3 * _TOP / stage.chance)) / slope
        depth = _whole(stage.depth - rise if stage.chance < _TOP else beyond_first - 1e-3)
        can_reach = depth < stage.depth and tuner.can_reach(depth)
        above = after(stage, depth) if can_reach else stage
        if stage.chance < above.chance < min(_NEARLY_ALWAYS, stage.chance * math.exp(2 * usual)):
            stage, step, tries = above, usual, 0
            yield stage
        else:
            step, tries = rise * slope / 2, tries + 1


def _downward(
    after: _NextStage, stage: OutagePilot, deepest: float, least_cut: int
) -> Iterator[OutagePilot]:
    for _ in range(_MOST_LOWER_STAGES * (not stage.is_blind)):
        if stage.depth >= _whole(deepest) or stage.cut_size < least_cut + _SPREAD_OF_CUT_SIZES:
            return
        stage = after(stage, _whole(min(deepest, stage.depth + 1.5 * _LEAST_STEP / stage.cut_size)))
        if stage.is_blind:
            return
        yield stage

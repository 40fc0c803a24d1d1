"""Contraction for a spectrum, at a ladder of chances. A stage tells of the levels below it."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from gpurel.kernels.chance_tables import Use
from gpurel.kernels.tally import ORDERINGS, ROWS, WORD, Experiment, Tallies, Trials
from gpurel.methods.estimators.base import Estimator, Samples
from gpurel.methods.estimators.contraction.pooling import (
    FEWEST_TRIALS,
    after_earlier_plans,
    weights_of,
)
from gpurel.methods.estimators.contraction.sample import (
    StagedSample,
    chance_of_stage,
    depth_of,
    level_of,
)
from gpurel.methods.estimators.contraction.stages import Stage
from gpurel.methods.estimators.contraction.tuner import Tuner
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import trial_cost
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
_FIRST_COST, _COST_OF_OTHER_STAGES = BUDGET / 100, BUDGET / 8
_ORDERINGS_PER_TRIAL = 8
_DRAWS = 2

_NextStage = Callable[[Stage, float], Stage]


class SpectrumContraction(Estimator[SpectrumTarget]):
    serves, methods, kernel = SpectrumTarget, ("rare",), "contraction"

    def suits(self) -> bool:
        return self.target.may_contract

    def start(self, runner: Runner) -> Trials | None:
        target = self.target
        if not target.levels.to_find(for_indices=True):
            return {}
        stages = None if runner.journal.has("cuts", "splitting") else self._plan(runner)
        if stages is None:
            target.may_contract = False
            return None
        orderings = {ORDERINGS: target.first_trials(ORDERINGS)} if target.method == "rare" else {}
        wanted = self._first_trials(stages)
        return orderings | after_earlier_plans(wanted, runner, has_aim=bool(target.levels.aim))

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        if enough := {k: t for k, t in tallies.items() if t.trials >= FEWEST_TRIALS}:
            weights = weights_of(enough, {key: chance_of_stage(key, enough[key]) for key in enough})
            samples.left_out += enough.keys() - weights.keys()
            samples.rare = partial(StagedSample, {key: enough[key] for key in weights}, weights)

    def _plan(self, runner: Runner) -> list[Experiment] | None:
        """The first is at the chance that was given, or else for the lowest level asked for."""
        target, levels = self.target, self.target.levels
        size, chance = levels.element_count, levels.rates.chance
        deepest = _depth_for((levels.to_find() or levels.to_find(for_indices=True))[0], size)
        if (depth := _whole(-math.log(chance) if chance else deepest)) <= 0:
            return None
        chances = np.full(size, math.exp(-depth))
        with Tuner.opened(target.problem, chances, target.context, runner) as tuner:
            first = tuner.first_stage()
            if first is None or first.chance > _TOO_OFTEN:
                return None
            # With rates, the run aims at the unavailability, which is the first stage's.
            after = partial(tuner.stage_after, is_aimed_at=not chance)
            below = _downward(after, first, deepest, max(levels.open.start, tuner.least_cut))
            stages = [first, *_upward(after, tuner, first, size), *below]
            return tuner.experiments({level_of(s.depth): s for s in stages}, Use.LEVELS, _DRAWS)

    def _first_trials(self, stages: list[Experiment]) -> Trials:
        target, trials = self.target, {}
        for stage in stages:
            cost = trial_cost(stage, target.workload)
            usual = max(_USUAL_TRIALS, int(_FIRST_COST / cost))
            if stage != stages[0]:
                usual = min(usual, int(_COST_OF_OTHER_STAGES / len(stages) / cost))
            if target.trials and not target.levels.aim:
                usual = target.trials // (1 if target.method == "rare" else _ORDERINGS_PER_TRIAL)
            usual = min(usual - usual % FEWEST_TRIALS, target.trials or usual)
            trials[stage] = max(FEWEST_TRIALS, usual)
        return trials


def stages_for(levels: Iterable[float], stages: Iterable[Experiment], size: int) -> set[Experiment]:
    """For each level, the lowest stage that often has as many failures."""
    rising = sorted(stages, reverse=True)
    means = size * np.exp([-depth_of(each.level) for each in rising])
    places = np.searchsorted(1.001 * means[:-1], np.fromiter(levels, float))
    return {rising[place] for place in np.unique(places)}


def _depth_for(level: float, size: int) -> float:
    """Where nearly every state has at least so many failures."""
    return math.log(size / (level + 2.5 * math.sqrt(level) + 2))


def _whole(depth: float) -> float:
    return depth_of(level_of(depth))


def _upward(after: _NextStage, tuner: Tuner, stage: Stage, size: int) -> Iterator[Stage]:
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


def _downward(after: _NextStage, stage: Stage, deepest: float, least_cut: int) -> Iterator[Stage]:
    for _ in range(_MOST_LOWER_STAGES * (not stage.is_blind)):
        if stage.depth >= _whole(deepest) or stage.cut_size < least_cut + _SPREAD_OF_CUT_SIZES:
            return
        stage = after(stage, _whole(min(deepest, stage.depth + 1.5 * _LEAST_STEP / stage.cut_size)))
        if stage.is_blind:
            return
        yield stage

"""Contraction for a spectrum, at a ladder of chances. A stage tells of the levels below it."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from gpurel.formulas.sums import FEWEST_GROUPS
from gpurel.kernels.chance_tables import Use
from gpurel.kernels.tally import ORDERINGS, ROWS, WORD, Experiment, Tallies, Trials
from gpurel.methods.estimators.base import Estimator, Samples
from gpurel.methods.estimators.contraction.sample import StagedSample, depth_of, level_of
from gpurel.methods.estimators.contraction.tuner import Stage, Tuner
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.runner import Runner

# Orderings serve from about the first of these chances up, and alone beyond the second.
_TOP, _TOO_OFTEN = 0.1, 0.7
_LEAST_STEP = math.log(100)
_MOST_STAGES = 8
_MOST_LOWER_STAGES = 4
_MOST_TRIES = 3
# Where cuts are no larger than this beyond the smallest, a stage serves all the levels below it.
_SPREAD_OF_CUT_SIZES = 1.5
_FEWEST_TRIALS = ROWS * WORD
_FIRST_COST = 2e8
_ORDERINGS_PER_TRIAL = 8
_DRAWS = 2


class SpectrumContraction(Estimator[SpectrumTarget]):
    serves, methods, kernel = SpectrumTarget, ("rare",), "contraction"

    def suits(self) -> bool:
        return self.target.may_contract

    def start(self, runner: Runner) -> Trials | None:
        target = self.target
        if not target.levels.to_find(for_indices=True):
            return {}
        stages = None if runner.journal.has("cuts", "splitting") else self._plan()
        if stages is None:
            target.may_contract = False
            return None
        orderings = {ORDERINGS: target.first_trials(ORDERINGS)} if target.method == "rare" else {}
        return orderings | {each: self._first_trials(each) for each in stages}

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        if enough := {k: t for k, t in tallies.items() if t.trials >= FEWEST_GROUPS * WORD}:
            samples.rare = partial(StagedSample, enough)

    def _plan(self) -> list[Experiment] | None:
        target, levels = self.target, self.target.levels
        size, lowest = (
            levels.element_count,
            min(levels.to_find() or levels.to_find(for_indices=True)),
        )
        depth = _whole(
            _depth_for(lowest, size) if not levels.rates.chance else -math.log(levels.rates.chance)
        )
        if depth <= 0:
            return None
        with Tuner.opened(target.problem, np.full(size, math.exp(-depth)), target.context) as tuner:
            first = tuner.first_stage()
            if first is None or first.chance > _TOO_OFTEN:
                return None
            below = _downward(tuner, first, _depth_for(lowest, size), levels.open.start)
            stages = [first, *_upward(tuner, first), *below]
            return [
                tuner.experiment(each, level_of(each.depth), Use.LEVELS, _DRAWS) for each in stages
            ]

    def _first_trials(self, experiment: Experiment) -> int:
        assert experiment.tuning
        target, trials = self.target, int(_FIRST_COST / experiment.tuning.cost)
        if not target.levels.aim and target.trials:
            trials = target.trials // (1 if target.method == "rare" else _ORDERINGS_PER_TRIAL)
        return max(_FEWEST_TRIALS, min(trials, target.trials or trials))


def stages_for(levels: Iterable[float], stages: Iterable[Experiment], size: int) -> set[Experiment]:
    """For each level, the lowest stage that often has as many failures."""
    rising = sorted(stages, reverse=True)
    means = size * np.exp([-depth_of(each.level) for each in rising])
    places = np.searchsorted(1.001 * means[:-1], np.fromiter(levels, float))
    return {rising[place] for place in np.unique(places)}


def _depth_for(level: int, size: int) -> float:
    """Where nearly every state has at least so many failures."""
    return math.log(size / (level + 2.5 * math.sqrt(level) + 2))


def _whole(depth: float) -> float:
    return depth_of(level_of(depth))


def _upward(tuner: Tuner, stage: Stage) -> Iterator[Stage]:
    usual, tries = max(_LEAST_STEP, -math.log(stage.chance) / _MOST_STAGES), 0
    step = usual
    while stage.chance < _TOP and tries < _MOST_TRIES:
        rise = min(step, math.log(3 * _TOP / stage.chance)) / max(1, stage.cut_size)
        depth = _whole(stage.depth - rise)
        above = (
            tuner.stage_after(stage, depth)
            if 0 < depth < stage.depth and tuner.can_reach(depth)
            else None
        )
        if above and stage.chance < above.chance < min(
            _TOO_OFTEN, stage.chance * math.exp(2 * usual)
        ):
            stage, step, tries = above, usual, 0
            yield stage
        else:
            step, tries = rise * max(1, stage.cut_size) / 2, tries + 1


def _downward(tuner: Tuner, stage: Stage, deepest: float, fewest_failures: int) -> Iterator[Stage]:
    least = max(fewest_failures, tuner.least_cut())
    for _ in range(_MOST_LOWER_STAGES):
        if stage.depth >= _whole(deepest) or stage.cut_size < least + _SPREAD_OF_CUT_SIZES:
            return
        stage = tuner.stage_after(
            stage, _whole(min(deepest, stage.depth + 1.5 * _LEAST_STEP / stage.cut_size))
        )
        if not stage.is_usable:
            return
        yield stage

"""Contraction for a case: the chance of being down, and which elements are essential."""

from collections import defaultdict
from functools import partial

import numpy as np

from gpurel.backends.contraction import can_contract
from gpurel.formulas.sums import Sums, room_for_lopsided
from gpurel.kernels.chance_tables import Use
from gpurel.kernels.tally import Experiment, Tallies, Tally, Trials
from gpurel.methods.estimators.base import CaseSample, Estimator, Samples
from gpurel.methods.estimators.contraction.pooling import (
    FEWEST_TRIALS,
    Weights,
    after_earlier_plans,
    pooled,
    weights_of,
)
from gpurel.methods.estimators.contraction.stages import room_for_unseen
from gpurel.methods.estimators.contraction.tuner import Tuner
from gpurel.methods.estimators.states import group_sums, masks_down
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import FEWEST_MASKS
from gpurel.methods.targets.steady_state import SteadyState
from gpurel.runs.runner import Runner

# A trial costs some ten masks, so those win where more of them are down.
_MOST_DOWN = 0.1
_DRAWS_FOR_IMPORTANCE = 8


class CaseContraction(Estimator[SteadyState]):
    serves, methods, kernel = SteadyState, ("rare",), "contraction"

    def suits(self) -> bool:
        return all(can_contract(case.core) for case in self.target.open)

    def start(self, runner: Runner) -> Trials | None:
        target, experiments = self.target, []
        if runner.journal.has("tempering"):
            return None
        cases = [case for case in target.open if self._is_rare(case, runner)]
        for case in cases:
            problem, chances, share = case.core, case.core_chances, 1 / len(cases)
            with Tuner.opened(problem, chances, target.context, runner, share) as tuner:
                if (stage := tuner.first_stage()) is None:
                    return None
                column_of = case.columns[0]
                draws = _DRAWS_FOR_IMPORTANCE if case.has_importance else int(column_of is not None)
                stages = {case.number: stage}
                experiments += tuner.experiments(stages, Use.ESSENTIALS, draws, column_of)
                if target.solver.wants_cuts:
                    cuts = (case.reduction.sampled[1][cut] for cut in tuner.likely_cuts(stage))
                    target.solver.note_cuts(case, cuts)
        if not cases and target.solver.wants_cuts:
            return None
        wanted = dict.fromkeys(experiments, max(FEWEST_MASKS, target.rare_trials))
        return after_earlier_plans(wanted, runner, has_aim=bool(target.effort.aim))

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        """It takes over from a case's other trials once it has enough."""
        by_case: defaultdict[int, dict[Experiment, Tally]] = defaultdict(dict)
        for key, tally in tallies.items():
            if tally.trials >= FEWEST_TRIALS:
                by_case[key.level][key] = tally
        for case, own in by_case.items():
            weights = weights_of(own, {key: _sums(key, own[key], False) for key in own})
            samples.left_out += own.keys() - weights.keys()
            running = max(weights, key=lambda key: key.make_table is not None)
            samples.cases[case] = CaseSample(running, partial(_pooled_sums, own, weights))

    def _is_rare(self, case: Case, runner: Runner) -> bool:
        if self.target.method in ("rare", "masks"):
            return self.target.method == "rare"
        masks = runner.tallies[case.masks()]
        return masks_down(masks) < _MOST_DOWN * masks.trials


def _pooled_sums(tallies: Tallies, weights: Weights, with_columns: bool, *_: float) -> Sums:
    return pooled((_sums(key, tallies[key], with_columns), w) for key, w in weights.items())


def _sums(experiment: Experiment, tally: Tally, with_columns: bool) -> Sums:
    tuning = experiment.tuning
    assert tuning
    sums = group_sums(experiment, tally, with_columns)[0]
    unseen = room_for_unseen(tuning.unseen, tuning.power, tally.trials)
    usual = max(sums.values[0] / tally.trials, unseen)
    sums.rooms[1] = np.maximum(room_for_lopsided(sums.deviations.max(axis=0), sums.values), usual)
    return sums

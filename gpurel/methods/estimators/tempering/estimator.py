"""Which cases to temper, with how many populations, and what those come to."""

from functools import partial

import numpy as np

from gpurel.formulas.sums import FEWEST_GROUPS, Sums, room_for_lopsided
from gpurel.kernels.tally import POPULATION, ROWS, Experiment, Tallies, Tally, Trials
from gpurel.methods.estimators.base import CaseSample, Estimator, Samples
from gpurel.methods.estimators.states import group_sums, masks_down
from gpurel.methods.estimators.tempering.ladder import Tempered
from gpurel.methods.estimators.tempering.listing import sampled_cuts
from gpurel.methods.estimators.tempering.strong_cuts import choose_tempering
from gpurel.methods.estimators.tempering.unseen_cut import UnseenCut
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import Cases
from gpurel.runs.cost import trial_cost
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# With fewer of its pilot's masks down, tempering gets to a precision sooner.
_ENOUGH_HITS = 100


class Tempering(Estimator[Cases]):
    serves, methods, kernel = Cases, ("rare",), "tempering"

    def start(self, runner: Runner) -> Trials:
        target, aim = self.target, self.target.effort.aim
        if target.method == "auto" and aim and aim.is_default and self._is_too_dear():
            return {}
        rare = {
            case: self._ladder(case, runner) for case in target.open if self._is_rare(case, runner)
        }
        if target.solver.wants_cuts:
            (case,) = target.open
            tempered, experiment = rare.get(case) or self._ladder(case, runner)
            with target.context.here(case.core, 0) as backend:
                cuts = sampled_cuts(
                    tempered, experiment.ladder, backend, target.workload, runner.watch
                )
                target.solver.note_cuts(case, (case.reduction.sampled[1][cut] for cut in cuts))
        return {key: max(self._fewest_trials(key), target.rare_trials) for _, key in rare.values()}

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        """It takes over from a case's masks once it has enough populations. The largest counts."""
        for key, tally in sorted(tallies.items(), key=lambda entry: -entry[1].trials)[::-1]:
            before = samples.cases.get(key.level)
            if tally.trials >= FEWEST_GROUPS * POPULATION and not (
                before and before.experiment.tuning
            ):
                samples.cases[key.level] = CaseSample(key, partial(_sums, key, tally))

    def _is_too_dear(self) -> bool:
        """Whether even a short ladder would far outrun the budget."""
        cost = trial_cost(Experiment("tempering", ladder=(0,) * 4), self.target.workload)
        return cost * FEWEST_GROUPS * POPULATION > BUDGET

    def _is_rare(self, case: Case, runner: Runner) -> bool:
        if self.target.method in ("rare", "masks"):
            return self.target.method == "rare"
        masks = runner.tallies[case.masks()]
        return masks_down(masks) < max(20, _ENOUGH_HITS * min(1, masks.trials / DEFAULT_TRIALS))

    def _ladder(self, case: Case, runner: Runner) -> tuple[Tempered, Experiment]:
        """Notes a bound on the likeliest cut, from the fewest elements that a cut can have."""
        frame = self.target.solver.facts["frames"][case.number]
        assert frame
        size = case.reduction.fewest_failures(runner.watch)
        frame["likeliest_cut"] = float(np.prod(np.sort(case.reduced.core.down)[-size:]))
        return choose_tempering(case, frame["likeliest_cut"], runner, self.target.context)

    def _fewest_trials(self, experiment: Experiment) -> int:
        is_dear = trial_cost(experiment, self.target.workload) * ROWS * POPULATION > BUDGET
        return (FEWEST_GROUPS if is_dear else ROWS) * POPULATION


def _sums(
    experiment: Experiment, tally: Tally, with_columns: bool, confidence: float, likeliest: float
) -> Sums:
    sums, arriving = group_sums(experiment, tally, with_columns)
    if len(arriving) > 1:
        lopsided = room_for_lopsided(sums.deviations.max(axis=0), sums.values)
        # A lane's copies add up along the ladder.
        copies = arriving[arriving > 0][-1] * len(arriving) / tally.trials
        unseen = UnseenCut(confidence, likeliest).room(experiment.ladder, arriving, tally.trials)
        sums.rooms[1] = np.maximum(lopsided, max(copies, unseen))
    return sums

"""Which cases to temper, and with how many populations."""

import numpy as np

from gpurel.formulas.sums import FEWEST_GROUPS
from gpurel.kernels.experiments.base import Experiment, Trials
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.kernels.tally import POPULATION, ROWS
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.tempering.ladder import Tempered
from gpurel.methods.estimators.tempering.listing import sampled_cuts
from gpurel.methods.estimators.tempering.strong_cuts import choose_tempering
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.cases import Cases
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# With fewer of its pilot's masks down, tempering gets to a precision sooner.
_ENOUGH_HITS = 100


class Tempering(Estimator[Cases]):
    serves, methods = Cases, ("rare",)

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
            machine = target.context.machine(case.core)
            cuts = sampled_cuts(tempered, experiment.ladder, machine, target.workload, runner.watch)
            target.solver.note_cuts(case, (case.reduction.sampled[1][cut] for cut in cuts))
        return {key: max(self._fewest_trials(key), target.rare_trials) for _, key in rare.values()}

    def _is_too_dear(self) -> bool:
        """Whether even a short ladder would far outrun the budget."""
        cost = TemperingTrials(0, (0,) * 4).cost(self.target.workload)
        return cost * FEWEST_GROUPS * POPULATION > BUDGET

    def _is_rare(self, case: Case, runner: Runner) -> bool:
        if self.target.method in ("rare", "masks"):
            return self.target.method == "rare"
        masks = runner.tallies[case.masks()]
        return StateTrials.masks_down(masks) < max(
            20, _ENOUGH_HITS * min(1, masks.trials / DEFAULT_TRIALS)
        )

    def _ladder(self, case: Case, runner: Runner) -> tuple[Tempered, TemperingTrials]:
        """Notes a bound on the likeliest cut, from the fewest elements that a cut can have."""
        frame = self.target.solver.facts["frames"][case.number]
        assert frame
        size = case.reduction.fewest_failures(runner.watch)
        frame["likeliest_cut"] = float(np.prod(np.sort(case.reduced.core.down)[-size:]))
        return choose_tempering(case, frame["likeliest_cut"], runner, self.target.context)

    def _fewest_trials(self, experiment: Experiment) -> int:
        is_dear = experiment.cost(self.target.workload) * ROWS * POPULATION > BUDGET
        return (FEWEST_GROUPS if is_dear else ROWS) * POPULATION

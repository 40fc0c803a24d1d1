"""How many populations to carry down, and how far."""

import math

import numpy as np

from gpurel.formulas import reliability
from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.masks import EveryMask
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.populations import GROUPS
from gpurel.kernels.tally import MAX_TRIALS, POPULATION
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.enumeration import exact_part
from gpurel.methods.estimators.splitting.ladder import choose_ladder
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.model.arrays import FloatArray
from gpurel.runs.cost import mask_count
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

# With fewer, the interval is mostly an allowance for not knowing the spread.
_USUAL_TRIALS = 32 * POPULATION
# On a network so large that those would take most of the budget, it makes do with these.
_FEWEST_TRIALS = 8 * POPULATION
# A trial costs many orderings, so beside them it gets fewer.
_ORDERINGS_PER_TRIAL = 8
# Placing a ladder and running the fewest populations costs about this many orderings.
_LEAST_ORDERINGS = 200_000
_SEARCH_COST = BUDGET / 40
# The ladder leaves out levels that together could add less than this share to the unavailability.
_NEGLIGIBLE = 1e-9


class Splitting(Estimator[SpectrumTarget]):
    serves, methods = SpectrumTarget, ("rare",)

    def cost(self) -> float:
        """The ladder is not known yet, so this goes by last cuts."""
        target = self.target
        trials = 10 * target.first_trials(CUTS) * bool(target.levels.to_find(for_indices=True))
        return target.cost_to_aim(trials * CUTS.cost(target.workload))

    def start(self, runner: Runner) -> Trials:
        target, trials = self.target, None
        if not target.levels.to_find(for_indices=True):
            return {}
        if target.method == "rare":
            self._enumerate_up_to_smallest_cut(runner)
        elif not (trials := self._trials_beside_a_pilot()):
            return {}
        fewest = exact_part(target.levels, runner.tallies).fewest_failures
        experiment = choose_ladder(runner, fewest, self._lowest_level_to_find)
        affordable = int(BUDGET / 2 / experiment.cost(target.workload))
        least = max(_FEWEST_TRIALS, min(_USUAL_TRIALS, affordable))
        return {experiment: max(least, target.first_trials(experiment, trials))}

    def _trials_beside_a_pilot(self) -> int:
        """0 if it is not worth starting."""
        target, aim = self.target, self.target.levels.aim
        is_dear = _LEAST_ORDERINGS * ORDERINGS.cost(target.workload) > 2 * BUDGET
        if (target.trials or math.inf) < _USUAL_TRIALS or (aim and aim.is_default and is_dear):
            return 0
        if aim:
            return min(target.trials or MAX_TRIALS, GROUPS * POPULATION)
        return target.first_trials(ORDERINGS) // _ORDERINGS_PER_TRIAL

    def _lowest_level_to_find(self, z: FloatArray) -> int:
        levels = self.target.levels
        if levels.shown is not None:
            return 0 if levels.rates.given() else min(levels.to_find())
        if not levels.aim or (log_rho := levels.rates.log_rho) is None:
            return 0
        # No level at or below i can have a larger Z than z[i].
        chances = np.exp(reliability.log_level_probabilities(levels.element_count, log_rho))
        is_negligible = (z > 0) & (z * np.cumsum(chances) < _NEGLIGIBLE * np.sum(z * chances))
        return int(np.flatnonzero(is_negligible).max(initial=0))

    def _enumerate_up_to_smallest_cut(self, runner: Runner) -> None:
        """Sampling can never show that a level is 0."""
        budget, levels = _SEARCH_COST, self.target.levels
        for level in levels.open:
            experiment, count = EveryMask(level), mask_count(levels.element_count, level)
            if level in levels.counted or count is None:
                return
            budget -= count * experiment.cost(self.target.workload)
            if budget < 0 or runner.run(experiment, count).counts[0]:
                return

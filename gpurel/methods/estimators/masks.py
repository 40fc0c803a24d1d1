"""Random masks with exactly i failures, drawn afresh for each level."""

import math
from collections.abc import Sequence

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.intervals import clopper_pearson
from gpurel.kernels.tally import Experiment, Tallies, Trials
from gpurel.methods.estimators.base import Estimator, Samples, down_by_level
from gpurel.methods.targets.levels import SpectrumTarget
from gpurel.runs.cost import trial_cost
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import growth

_PILOT_TRIALS = 10_000
# Once sampling error is this share of the aim, the width comes from levels that were left out.
_STALLED = 0.1


class Masks(Estimator[SpectrumTarget]):
    """A large network has a million levels, so they become experiments only as they are reached."""

    serves, methods, kernel = SpectrumTarget, ("masks",), "masks"

    def cost(self) -> float:
        return self.target.cost_to_aim(self._cost(self.target.levels.to_find()))

    def start(self, runner: Runner) -> Trials:
        levels = self.target.levels.to_find()
        if self.target.levels.shown is None:
            levels = levels[: self._find_all_down(levels, runner)]
        return {Experiment("masks", level): self._each for level in levels}

    def more(self, runner: Runner, shortfall: float) -> Trials:
        """For the levels that keep the aim from being met."""
        aim, log_rho = self.target.levels.aim, self.target.levels.rates.log_rho
        masks = {key: tally for key, tally in runner.tallies.items() if key.kernel == "masks"}
        if aim is None or not masks:
            return {}
        down, trials = np.array([(tally.counts[0], tally.trials) for tally in masks.values()]).T
        if log_rho is None:
            low, high = clopper_pearson(down, trials, aim.confidence_to_stop)
            shortfalls = (high - low) * trials / np.maximum(2 * down, 1e-9) / aim.precision
            wanted = trials * [growth(each) if each > 1 else 1 for each in shortfalls]
        else:
            all_chances = np.exp(reliability.log_level_probabilities(runner.element_count, log_rho))
            chances = all_chances[[key.level for key in masks]]
            # One more hit and one more miss keep a level with none of either in the running.
            spreads = chances * np.sqrt((down + 1.0) * (trials - down + 1.0)) / (trials + 2)
            error = 2 * math.hypot(*spreads / np.sqrt(trials))
            if error <= _STALLED * aim.precision * np.sum(chances * down / trials):
                return {}
            # Neyman's allocation: trials in proportion to spread, over the root of their cost.
            costs = np.array([trial_cost(key, runner.workload) for key in masks])
            shares = spreads / spreads.max() / np.sqrt(costs)
            wanted = (
                shares * min(2, growth(shortfall)) * np.sum(trials * costs) / np.sum(shares * costs)
            )
        return {
            key: int(count)
            for key, count in zip(masks, wanted, strict=True)
            if count > masks[key].trials
        }

    @staticmethod
    def read(tallies: Tallies, samples: Samples) -> None:
        samples.masks = down_by_level(tallies)

    @property
    def _each(self) -> int:
        trials, aim = self.target.trials or DEFAULT_TRIALS, self.target.levels.aim
        return min(trials, _PILOT_TRIALS) if aim and not aim.is_default else trials

    def _find_all_down(self, levels: Sequence[int], runner: Runner) -> int:
        """The place of a level where every trial is down. With it, the time left is known."""
        some_up, all_down = -1, len(levels)
        while all_down - some_up > 1:
            # Double from the cheap end, then bisect.
            place = min(2 * some_up + 2, (some_up + all_down) // 2)
            runner.expect(self._cost(levels[: place + 1]))
            tally = runner.run(Experiment("masks", levels[place]), self._each)
            if tally.counts[0] == tally.trials:
                all_down = place
            else:
                some_up = place
        return all_down

    def _cost(self, levels: Sequence[int]) -> float:
        """From a sample of them."""
        some = levels[:: 1 + len(levels) // 1000]
        costs = (trial_cost(Experiment("masks", level), self.target.workload) for level in some)
        return sum(costs) * self._each * len(levels) / max(1, len(some))

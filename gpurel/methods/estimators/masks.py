"""Random masks with exactly i failures, drawn afresh for each level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.intervals import clopper_pearson
from gpurel.kernels.tally import Experiment
from gpurel.methods.targets.levels import DEFAULT_TRIALS, Plan, Request, Trials, growth
from gpurel.runs.cost import trial_cost
from gpurel.runs.runner import Runner

_PILOT_TRIALS = 10_000
# Once sampling error is this share of the goal, the width comes from levels that were left out.
_STALLED = 0.1


def plan_masks(request: Request) -> Plan:
    trials = request.trials or DEFAULT_TRIALS
    if request.goal and not request.goal.is_default:
        trials = min(trials, _PILOT_TRIALS)
    return _Masks(request, {}, request.levels_to_find(), trials)


@dataclass(frozen=True)
class _Masks(Plan):
    """A large network has a million levels, so they become experiments only as they are reached."""

    levels: Sequence[int]
    each: int

    def first_cost(self) -> float:
        return self._cost(len(self.levels))

    def begin(self, runner: Runner) -> None:
        end = len(self.levels) if self.request.levels else self._find_all_down(runner)
        runner.run_all({Experiment("masks", level): self.each for level in self.levels[:end]})

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        return more_masks(self.request, runner, shortfall)

    def _find_all_down(self, runner: Runner) -> int:
        """The place of a level where every trial is down. With it, the time left is known."""
        some_up, all_down = -1, len(self.levels)
        while all_down - some_up > 1:
            # Double from the cheap end, then bisect.
            place = min(2 * some_up + 2, (some_up + all_down) // 2)
            runner.expect(self._cost(place + 1))
            tally = runner.run(Experiment("masks", self.levels[place]), self.each)
            if tally.counts[0] == tally.trials:
                all_down = place
            else:
                some_up = place
        return all_down

    def _cost(self, count: int) -> float:
        """Of the first so many levels, from a sample of them."""
        some = self.levels[: count : 1 + count // 1000]
        costs = (trial_cost(Experiment("masks", level), self.request.workload) for level in some)
        return sum(costs) * self.each * count / max(1, len(some))


def more_masks(request: Request, runner: Runner, shortfall: float) -> Trials:
    """More trials for the levels that keep the goal from being met."""
    goal = request.goal
    masks = {key: tally for key, tally in runner.tallies.items() if key.kernel == "masks"}
    if goal is None or not masks:
        return {}
    down, trials = np.array([(tally.counts[0], tally.trials) for tally in masks.values()]).T
    if goal.log_rho is None:
        low, high = clopper_pearson(down, trials, goal.confidence_to_stop)
        shortfalls = (high - low) * trials / np.maximum(2 * down, 1e-9) / goal.precision
        wanted = trials * [growth(each) if each > 1 else 1 for each in shortfalls]
    else:
        all_chances = np.exp(
            reliability.log_level_probabilities(request.element_count, goal.log_rho)
        )
        chances = all_chances[[key.level for key in masks]]
        # One more hit and one more miss keep a level with none of either in the running.
        spreads = chances * np.sqrt((down + 1.0) * (trials - down + 1.0)) / (trials + 2)
        error = 2 * math.hypot(*spreads / np.sqrt(trials))
        if error <= _STALLED * goal.precision * np.sum(chances * down / trials):
            return {}
        # Neyman's allocation: trials in proportion to spread, over the root of their cost.
        costs = np.array([trial_cost(key, request.workload) for key in masks])
        shares = spreads / spreads.max() / np.sqrt(costs)
        wanted = (
            shares * min(2, growth(shortfall)) * np.sum(trials * costs) / np.sum(shares * costs)
        )
    return {
        key: int(count)
        for key, count in zip(masks, wanted, strict=True)
        if count > masks[key].trials
    }

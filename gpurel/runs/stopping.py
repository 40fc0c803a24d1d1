"""Goes on with a plan until its goal is met. This is the one stopping rule."""

import math
from typing import Protocol

from gpurel.kernels.tally import MAX_TRIALS
from gpurel.methods.goals import Aim
from gpurel.methods.targets.levels import BUDGET, Trials
from gpurel.model.ending import Ending, StopRequestError
from gpurel.runs.cost import total_cost
from gpurel.runs.runner import Runner

# With no limit given, a run whose interval still dwarfs its value gives up after this much work.
_PATIENCE = 15 * BUDGET
_HOPELESS_PRECISION = 10
_SMALLEST_STEP = 0.02


class Pursuit(Protocol):
    """What a plan has in any analysis: see Plan."""

    @property
    def aim(self) -> Aim | None: ...

    @property
    def most_trials(self) -> int | None: ...

    def expected_cost(self) -> float: ...

    def begin(self, runner: Runner) -> None: ...

    def shortfall(self, runner: Runner) -> float: ...

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials: ...


def pursue(plan: Pursuit, runner: Runner, *, has_time_limit: bool) -> Ending:
    try:
        plan.begin(runner)
        return _refine(plan, runner, has_time_limit)
    except StopRequestError as stop:
        return stop.ending


def _refine(plan: Pursuit, runner: Runner, has_time_limit: bool) -> Ending:
    goal = plan.aim
    while goal and (shortfall := plan.shortfall(runner)) > 1:
        spent = total_cost(runner.trials(), runner.workload)
        budget = BUDGET - spent if goal.is_default else math.inf
        if budget < _SMALLEST_STEP * BUDGET:
            return Ending.BUDGET
        is_hopeless = shortfall * goal.precision > _HOPELESS_PRECISION
        if is_hopeless and spent > _PATIENCE and not (has_time_limit or plan.most_trials):
            return Ending.NO_HITS
        wanted = plan.go_on(runner, shortfall, budget)
        step = _within_limits(wanted, runner, plan.most_trials or MAX_TRIALS, budget)
        if not runner.cost_to_reach(step):
            return Ending.TRIALS if wanted else Ending.DONE
        runner.expect(0 if is_hopeless else min(budget, spent * (shortfall**2 - 1)))
        runner.run_all(step)
    return Ending.DONE


def _within_limits(step: Trials, runner: Runner, most_trials: int, budget: float) -> Trials:
    done = runner.trials()
    share = min(1.0, budget / max(runner.cost_to_reach(step), 1))

    def cut_down(count: int, start: int) -> int:
        return min(most_trials, start + math.ceil(share * (count - start)))

    return {
        key: count if key.kernel == "exact" else cut_down(count, done.get(key, 0))
        for key, count in step.items()
    }

"""Goes on with more trials until a goal is met. This is the one stopping rule."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from gpurel.kernels.experiments.base import Tallies, Trials
from gpurel.kernels.tally import MAX_TRIALS
from gpurel.model.ending import Ending
from gpurel.runs.cost import total_cost
from gpurel.runs.effort import Effort
from gpurel.runs.runner import Runner

BUDGET = 2e10
"""The work that a run with rates may do unasked: about ten seconds of `native` on two cores."""
# With no limit given, a run whose interval still dwarfs its value gives up after this much work.
_PATIENCE = 15 * BUDGET
_HOPELESS_PRECISION = 10
_SMALLEST_STEP = 0.02
_SHARE_OF_PLANNING = 0.6


class Step(NamedTuple):
    trials: Trials
    prefers_rare: bool = False
    """If so, a rare estimator should begin in place of these trials, where one can."""


class Goal(ABC):
    """What the aim is for. It sees counts and never the clock, so a seed repeats its result."""

    @abstractmethod
    def precision(self, tallies: Tallies) -> float:
        """So far, of what more trials would narrow."""

    @abstractmethod
    def next_step(self, runner: Runner, shortfall: float, budget: float) -> Step:
        """While the interval is `shortfall` times too wide. It may be empty.

        A step that costs more than `budget` is cut down to it, unless it is an enumeration.
        """


def growth(shortfall: float) -> float:
    """Aims a little past the goal, and takes long strides, so that there are few looks at it."""
    return min(4.0, max(1.3, 1.15 * min(shortfall, 2) ** 2))


def run_to_goal(
    goal: Goal, effort: Effort, runner: Runner, start_rare: Callable[[], Trials]
) -> Ending:
    aim = effort.aim
    while aim and (shortfall := goal.precision(runner.all_tallies) / aim.precision) > 1:
        spent = total_cost(runner.trials(), runner.workload)
        budget = (
            BUDGET - spent - _SHARE_OF_PLANNING * runner.planning if aim.is_default else math.inf
        )
        if budget < _SMALLEST_STEP * BUDGET:
            return Ending.BUDGET
        is_hopeless = shortfall * aim.precision > _HOPELESS_PRECISION
        if is_hopeless and spent > _PATIENCE and not (effort.time_limit or effort.trials):
            return Ending.NO_HITS
        wanted, prefers_rare = goal.next_step(runner, shortfall, budget)
        wanted = (start_rare() or wanted) if prefers_rare else wanted
        step = _within_limits(wanted, runner, effort.trials or MAX_TRIALS, budget)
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
        key: cut_down(count, done.get(key, 0)) if key.is_random else count
        for key, count in step.items()
    }

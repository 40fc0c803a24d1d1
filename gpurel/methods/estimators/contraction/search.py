"""Finds the cuts that the trials would meet too seldom, and raises their marks.

It is what lets an interval be narrow: once it has reached a level, no cut is left that could add
more than exp(-level) to a trial's result. Each higher level takes several times the work of the
last, so it climbs only as far as helps.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.experiments.contraction.base import MISSES
from gpurel.kernels.tally import TRY_OUT_TRIALS
from gpurel.methods.estimators.contraction.cut_finder import (
    HIGHEST_LEVEL,
    CutFinder,
    Findings,
    Outcome,
    lifts,
)
from gpurel.methods.estimators.contraction.losses import Loss
from gpurel.methods.estimators.contraction.pilots import LEAST_CHANCE, Pilot
from gpurel.model.arrays import FloatArray
from gpurel.runs.context import Context
from gpurel.runs.stopping import BUDGET

TRIALS_TO_COME = BUDGET / 5
"""The work that a plan expects its trials to get."""

# Where no cut adds more than this share of the mean to a trial, all of them together add at most
# this much to its relative variance. A higher level gains little, unless the aim is fine.
_SMALL_SHARE = 1 / 16
# The room for an unseen cut should be this share of the precision.
_ROOM = 1 / 8
# A run with a fixed number of trials is planned as if it aimed at this precision.
_PRECISION_WITH_NO_AIM = 0.05
# Levels that differ by less than this are as good as each other.
_CLOSE = 1.0
# A level that the interval does not need gets this much work: a few passes over the network.
_LITTLE_WORK, _LITTLE_WORK_FOR_AN_ELEMENT = BUDGET / 100, 2000
# The search leaves most of a time limit to the trials.
_SHARE_OF_TIME_LIMIT = 0.4
# Of the work that is left, for the first level, or for any while no outage is in sight.
_SHARE_FOR_A_GUESS = 1 / 16
# Each further element in a cut takes at least this many times the work.
_LEAST_GROWTH = 2
# A level this far below the one that is needed would leave an interval of no use.
_HOPELESS = math.log(1e4)
# In elements: the largest cuts that the first try looks for, and that thinning is summed over.
_FIRST_CUT, _LARGE_CUT = 9, 12
# The work of the trials is only a guess, so a higher level is kept unless it is this much worse.
_WORSE = 1.5
# More marks can make every element cost more, but a level is carried up by at most this factor.
_MOST_GAIN = 10
# The budget ends the search long before this. It only makes sure that the loop ends.
_MOST_TRIES = 40

_Pilot = TypeVar("_Pilot", bound=Pilot)


class Search:
    def __init__(self, machine: LocalMachine, context: Context, share_of_budget: float = 1) -> None:
        self._finder, effort = CutFinder(machine, context.watch), context.effort
        usual = BUDGET * (2 if effort.aim and not effort.aim.is_default else 1)
        by_clock = _SHARE_OF_TIME_LIMIT * (effort.time_limit or math.inf) * 1e9
        self._budget = min(usual, by_clock) * share_of_budget
        size = machine.problem.element_count
        self._little_work = _LITTLE_WORK + _LITTLE_WORK_FOR_AN_ELEMENT * size
        self._most_trials = effort.trials or math.inf
        self._precision = effort.aim.precision if effort.aim else _PRECISION_WITH_NO_AIM
        self._small_share = min(_SMALL_SHARE, TRY_OUT_TRIALS * (self._precision / 2) ** 2)
        self.has_certain_parts = False
        """Whether some outages hang on parts of cuts that are always marked."""
        self.work = self._most_work_so_far = 0.0

    def small_room(self, mean: float) -> float:
        return max(LEAST_CHANCE, _ROOM * self._precision * mean)

    def work_to_aim(self, pilot: Pilot, mean: float) -> float:
        """A guess at what its trials would take to reach the precision, if this is their mean."""
        room, most = self.small_room(mean), math.exp(-pilot.proved)
        by_trials = math.log(MISSES) - pilot.power * math.log(MISSES * room)
        for_room = min(most / room, math.exp(by_trials))
        # The pilot may have just missed a trial with the most that a cut can add.
        unseen = min(most, room * for_room) / max(mean, LEAST_CHANCE)
        variance = pilot.relative_variance + unseen * min(1, unseen / pilot.thinning.trials)
        return pilot.cost * max((2 / self._precision) ** 2 * variance, for_room, TRY_OUT_TRIALS)

    def is_at_its_best(self, pilot: Pilot) -> bool:
        """Whether the fewest trials that a run does would already reach the precision."""
        work = self.work_to_aim(pilot, pilot.results[0])
        return not pilot.is_blind and work <= pilot.cost * TRY_OUT_TRIALS

    def deepen(
        self,
        pilot: _Pilot,
        loss: Loss,
        try_out: Callable[[FloatArray], _Pilot],
        *,
        is_aimed_at: bool = True,
    ) -> _Pilot:
        """Returns a pilot with the marks that it chose, and the level that is proved for them.

        `try_out` runs a pilot with some marks raised. A figure that the run does not aim at gets
        little work, and only for a small room.
        """
        step, ceiling, last_work = _usual_cost(pilot), HIGHEST_LEVEL, 0.0
        # A pass at the level that is needed is nearly always followed by one at the next, and that
        # takes little longer on a large network, where most of the work is to visit each node.
        first = self._needed(pilot) + step * (is_aimed_at and not pilot.is_blind)
        level = max(pilot.proved + step, min(first, _FIRST_CUT * step))
        for _ in range(_MOST_TRIES * loss.can_be_searched):
            wanted = -math.log(max(LEAST_CHANCE, self._small_share * pilot.results[0]))
            level = min(level, ceiling, wanted if is_aimed_at else self._needed(pilot))
            most_work = self._work_for_next_level(pilot, ceiling, step, last_work)
            most_work = most_work if is_aimed_at else min(most_work, self._little_work)
            if level < pilot.proved + _CLOSE or most_work <= 0 or self.is_at_its_best(pilot):
                break
            found = self._reach(level, loss, pilot, most_work)
            ceiling, last_work = found.level if found.level < level else ceiling, found.work
            was_blind = pilot.is_blind
            pilot, is_adopted = self._improved(pilot, loss, found, try_out)
            if is_adopted and found.outcome == Outcome.COMPLETE:
                level = max(level, pilot.proved + step)
            elif found.outcome != Outcome.OUT_OF_WORK:
                ceiling = min(ceiling, level - _CLOSE)
                level = max(level - step, (pilot.proved + level) / 2)
            elif not pilot.proved:
                level = found.level - step
            elif found.level == level and was_blind == pilot.is_blind:
                break
        return pilot

    def confirmed(self, level: float, loss: Loss, before: Pilot, after: Pilot) -> float:
        """What is left of a level, if new marks have made protected elements thin more deeply."""
        deeper = after.lasting - before.lasting
        fall = np.sort(deeper[deeper > 0])[-_LARGE_CUT:].sum()
        least = max(0, level - float(fall))
        if fall <= _CLOSE or not level:
            return least
        work = min(self._budget - self.work, self._little_work + 2 * self._most_work_so_far)
        found = self._reach(level, loss, after, work, may_raise=False)
        return max(least, min(level, found.level) * (found.outcome == Outcome.COMPLETE))

    def informed(self, pilot: _Pilot, other: Pilot, loss: Loss) -> _Pilot:
        """Tells a pilot of the thinning that another has shown.

        Otherwise the marks that show the least of it would always look the best.
        """
        told = replace(pilot, learned=np.maximum(pilot.lasting, other.lasting))
        return replace(told, proved=self.confirmed(pilot.proved, loss, pilot, told))

    def _needed(self, pilot: Pilot) -> float:
        """The level at which the room is small, after the trials that can be afforded."""
        trials = max(TRY_OUT_TRIALS, TRIALS_TO_COME / pilot.cost)
        return -math.log(self.small_room(pilot.results[0]) * min(self._most_trials, trials))

    def _work_for_next_level(
        self, pilot: Pilot, ceiling: float, step: float, last_work: float
    ) -> float:
        """A level in reach is worth up to half of what the trials would take without it."""
        left, needed = self._budget - self.work, min(self._needed(pilot), ceiling)
        steps = min(30, (needed - _HOPELESS - pilot.proved) / step)
        worth = self.work_to_aim(pilot, pilot.results[0]) / 2
        if pilot.is_blind or not pilot.proved:
            worth = min(worth, _SHARE_FOR_A_GUESS * left)
        elif last_work * _LEAST_GROWTH**steps > left:
            worth = 0
        return min(left, max(self._little_work, worth))

    def _reach(
        self, level: float, loss: Loss, pilot: Pilot, most_work: float, *, may_raise: bool = True
    ) -> Findings:
        found = self._finder.reach(level, loss, pilot, most_work, may_raise=may_raise)
        self.work += found.work
        self._most_work_so_far = max(self._most_work_so_far, found.work)
        self.has_certain_parts |= found.has_certain_parts
        return found

    def _improved(
        self, pilot: _Pilot, loss: Loss, found: Findings, try_out: Callable[[FloatArray], _Pilot]
    ) -> tuple[_Pilot, bool]:
        """The pilot to go on with, and whether it has the marks that were found.

        They are dropped if they tangle more than they help.
        """
        if found.outcome == Outcome.TOO_MANY_RAISED:
            return pilot, False
        level = found.level if found.outcome == Outcome.COMPLETE else pilot.proved
        if np.array_equal(found.raised, pilot.raised):
            return replace(pilot, proved=level), True
        after = replace(try_out(found.raised), learned=pilot.lasting)
        # The new pilot may show that parts of cuts matter more than the last one did.
        then, now = (loss.of_parts(level, each.results).costs for each in (pilot, after))
        level = self.confirmed(level, loss, pilot, after) - float(np.max(now - then, initial=0))
        after, mean = replace(after, proved=max(0, level)), max(pilot.results[0], after.results[0])
        has_found_more = pilot.is_blind or after.results[0] > 2 * pilot.results[0]
        # Until the room is small, there is no interval to make the trials efficient for.
        is_on_the_way = pilot.proved + _CLOSE < after.proved < self._needed(after)
        bearable = self.work_to_aim(after, mean) / _WORSE
        if has_found_more or is_on_the_way or self.work_to_aim(pilot, mean) >= bearable:
            return after, True
        pilot = self.informed(pilot, after, loss)
        return (after, True) if self.work_to_aim(pilot, mean) >= bearable else (pilot, False)


def carried_over(known: Pilot, pilot: _Pilot, loss: Loss) -> _Pilot:
    """Gives a pilot at other chances, or with other marks, what follows from a level that is known.

    No cut's cost has fallen by a larger share than that of its worst element.
    """
    then, now = (lifts(p.marks.chances, p.chances) - p.allowances for p in (known, pilot))
    counts = (then > 0) & np.isfinite(then)
    share = max(0, float(np.min(now[counts] / then[counts], initial=_MOST_GAIN)))
    level = min(share * known.proved, HIGHEST_LEVEL)
    lacking = loss.of_parts(level, pilot.results).costs
    lacking -= share * loss.of_parts(known.proved, known.results).costs
    return replace(pilot, proved=max(0, level - float(np.max(lacking, initial=0))))


def _usual_cost(pilot: Pilot) -> float:
    """Of one element."""
    costs = lifts(pilot.marks.chances, pilot.chances)
    costs = costs[np.isfinite(costs)]
    return max(2 * _CLOSE, float(np.median(costs)) if len(costs) else 0)

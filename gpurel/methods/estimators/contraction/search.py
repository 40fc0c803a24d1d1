"""Finds the cuts that the trials would meet too seldom, and raises their marks.

It is what lets an interval be narrow: once it has reached a level, no cut is left that could add
more than exp(-level) to a trial's result. losses.py has the terms, and kernels/contraction/search.h
does the work.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from gpurel.backends.contraction import Contractor
from gpurel.kernels.problem import PERFECT
from gpurel.methods.estimators.contraction.losses import Loss, Requirement, of_parts
from gpurel.methods.estimators.contraction.stages import LEAST_CHANCE, Pilot
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch
from gpurel.model.extension import extension
from gpurel.runs.context import Context
from gpurel.runs.stopping import BUDGET

# Where no cut adds more than this share of the mean to a trial, all of them together add at most
# this much to its relative variance. A deeper level would gain little.
_SMALL_SHARE = 1 / 16
# The share of the elements whose marks may be raised, unless they are few. More would tangle.
_MOST_RAISED, _FEW_ELEMENTS = 0.05, 300
# The flows are in integers. Costs are rounded to grains, so that nearly equal cuts tie, and a
# shared risk of up to six links splits a grain evenly.
_UNITS, _GRAIN, _UNBREAKABLE = 960, 60, 2**28
# Levels that differ by less than this are as good as each other.
_CLOSE = 1.0
# A level that the interval does not need gets this much work: a few passes over the network.
_LITTLE_WORK, _LITTLE_WORK_FOR_AN_ELEMENT = BUDGET / 100, 1500
_SHARE_OF_TIME_LIMIT = 0.4
# The room for an unseen cut should be this share of the precision, after this much work on trials.
_ROOM, TRIALS_TO_COME = 1 / 8, BUDGET / 5
_PRECISION_WITH_NO_AIM = 0.05
_LARGEST_CUT = 12
_MOST_TRIES = 30

_Pilot = TypeVar("_Pilot", bound=Pilot)


class _Ending(IntEnum):
    COMPLETE = 0
    OUT_OF_WORK = 1
    TOO_MANY_RAISED = 2


class _Found(NamedTuple):
    ending: _Ending
    level: float
    """It is below the one asked for if a cut gives a trial more even when it is always marked."""
    raised: FloatArray


@dataclass(frozen=True)
class Subject(Generic[_Pilot]):
    """What is to be searched."""

    chances: FloatArray
    loss: Loss
    try_out: Callable[[_Pilot], _Pilot]
    """Runs a pilot like this one, with the marks that have been raised since."""
    results: Callable[[_Pilot], FloatArray]
    """A pilot's mean result. For outages it is Stage.fatal, which begins with that."""


class Search:
    def __init__(
        self, contractor: Contractor, context: Context, share_of_budget: float = 1
    ) -> None:
        self._arcs = extension().Arcs(contractor.network)
        self._watch: Watch = context.watch
        effort, size = context.effort, contractor.problem.element_count
        usual = BUDGET * (2 if effort.aim and not effort.aim.is_default else 1)
        by_clock = _SHARE_OF_TIME_LIMIT * (effort.time_limit or math.inf) * 1e9
        self._budget = min(usual, by_clock) * share_of_budget
        self._little_work = _LITTLE_WORK + _LITTLE_WORK_FOR_AN_ELEMENT * size
        self._most_raised = max(_FEW_ELEMENTS, int(_MOST_RAISED * size))
        self._most_trials = effort.trials or math.inf
        self.precision = effort.aim.precision if effort.aim else _PRECISION_WITH_NO_AIM
        self.raised = np.zeros(size)
        """The least mark of each element that lies in a likely cut, and otherwise 0."""
        self.has_certain_parts = False
        """Whether some outages hang on parts of cuts that are always marked."""
        self.work = 0.0

    def small_room(self, mean: float) -> float:
        return _ROOM * self.precision * mean

    def deepen(
        self,
        subject: Subject[_Pilot],
        pilot: _Pilot,
        proved: float = 0,
        *,
        is_thorough: bool = True,
    ) -> tuple[_Pilot, float]:
        """The last pilot, and the level that holds for its marks.

        It first tries the level that would make the trials efficient. If that takes long, it climbs
        from below. Unless it is thorough, it stops at the first level that takes long.
        """
        if not subject.loss.can_be_searched:
            return pilot, 0
        step, ceiling = _usual_cost(subject, pilot), -math.log(LEAST_CHANCE)
        level = min(_wanted(subject, pilot), _LARGEST_CUT * step) if not proved else proved + step
        for tries in range(_MOST_TRIES):
            level, left = min(level, _wanted(subject, pilot), ceiling), self._budget - self.work
            if proved > level - _CLOSE or left <= 0:
                break
            needed = self._needed(subject, pilot)
            is_needed = is_thorough and bool(proved) and proved < needed
            found = self._reach(subject, pilot, level, left if is_needed else self._little_work)
            ceiling = found.level if found.level < level else ceiling
            if found.ending == _Ending.COMPLETE:
                pilot, proved = self._adopt(subject, pilot, found)
                level = max(level, proved) + step if tries else math.inf
                level = min(level, max(proved, _LARGEST_CUT * step) + step)
            elif not proved:
                level = min(found.level - step, needed, 0.8 * level)
            elif found.ending == _Ending.TOO_MANY_RAISED or level > proved + step:
                ceiling = (
                    min(ceiling, level - _CLOSE) if found.ending != _Ending.OUT_OF_WORK else ceiling
                )
                level = min(proved + step, (proved + level) / 2)
            else:
                break
        return pilot, proved

    def _needed(self, subject: Subject[_Pilot], pilot: _Pilot) -> float:
        """The level at which the room is small, after the trials that can be afforded."""
        trials = min(self._most_trials, TRIALS_TO_COME / pilot.cost)
        return -math.log(max(LEAST_CHANCE, self.small_room(subject.results(pilot)[0]) * trials))

    def _adopt(
        self, subject: Subject[_Pilot], pilot: _Pilot, found: _Found
    ) -> tuple[_Pilot, float]:
        """New marks need a new pilot. The level falls by whatever that shows to have been missed."""
        if np.array_equal(found.raised, self.raised):
            return pilot, found.level
        self.raised = found.raised
        after = subject.try_out(pilot)
        before = pilot.allowances() * pilot.marks.is_protected
        thinned = np.maximum(0, after.allowances() - before)[after.marks.is_protected]
        missed = float(np.sort(thinned)[-_LARGEST_CUT:].sum())
        if subject.loss.spare:
            then, now = (of_parts(found.level, subject.results(p)).costs for p in (pilot, after))
            missed += max(0, float(np.max(now - then)))
        return after, max(1e-9, found.level - missed)

    def _reach(self, subject: Subject[_Pilot], pilot: _Pilot, level: float, work: float) -> _Found:
        """Searches for the cuts that lose too much alone, and then for those that do so together."""
        stop, loss = min(self._budget, self.work + work), subject.loss
        whole = self._pass(subject, pilot, self.raised, level, loss.of_whole_cuts(level), stop)
        if whole.ending != _Ending.COMPLETE or not loss.spare:
            return whole
        level = min(level, whole.level)
        required = of_parts(level, subject.results(pilot))
        parts = self._pass(subject, pilot, whole.raised, level, required, stop, is_of_parts=True)
        return parts._replace(level=min(whole.level, parts.level))

    def _pass(
        self,
        subject: Subject[_Pilot],
        pilot: _Pilot,
        raised: FloatArray,
        level: float,
        required: Requirement,
        stop: float,
        *,
        is_of_parts: bool = False,
    ) -> _Found:
        chances, loss, allowances = subject.chances, subject.loss, pilot.allowances()
        # Raising an element protects it from thinning, unless it was protected already.
        lasting = allowances * pilot.marks.is_protected
        costs = _lifts(np.maximum(pilot.marks.chances, raised), chances)
        costs -= np.where(raised > 0, lasting, allowances)
        units = np.ceil(required.costs * _UNITS).astype(np.int32)
        is_new = np.diff(units, prepend=-_UNBREAKABLE) > 0
        ending, elements, new_costs, excess, has_passed_over, work = self._arcs.search(
            *(loss.weights, PERFECT if loss.root is None else loss.root, loss.spare or 0),
            *(_in_units(costs), _in_units(_lifts(1, chances) - lasting), _GRAIN),
            *(required.losses[is_new], units[is_new], is_of_parts),
            *(self._most_raised, stop - self.work, self._watch),
        )
        self.work += work + 100 * len(chances)
        self.has_certain_parts |= has_passed_over
        raised, lifts = raised.copy(), np.minimum(700, new_costs / _UNITS + lasting[elements])
        raised[elements] = np.clip(chances[elements] * np.exp(lifts), raised[elements], 1)
        if np.count_nonzero(raised) > self._most_raised:
            ending = _Ending.TOO_MANY_RAISED
        level = min(level + excess / _UNITS, -math.log(LEAST_CHANCE))
        return _Found(_Ending(ending), level, raised)


def _wanted(subject: Subject[_Pilot], pilot: _Pilot) -> float:
    return -math.log(max(LEAST_CHANCE, _SMALL_SHARE * subject.results(pilot)[0]))


def _usual_cost(subject: Subject[_Pilot], pilot: _Pilot) -> float:
    """Of one element. Each such step up takes several times the work of the last."""
    lifts = _lifts(pilot.marks.chances, subject.chances)
    usual = lifts[np.isfinite(lifts)]
    return max(2 * _CLOSE, float(np.median(usual)) if len(usual) else 0)


def _lifts(marks: FloatArray | float, chances: FloatArray) -> FloatArray:
    """-ln of each element's chance of having failed once it is marked."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(chances > 0, np.log(marks) - np.log(chances), np.inf)


def _in_units(costs: FloatArray) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
    grains = np.floor(np.maximum(0, costs) * (_UNITS / _GRAIN) + 1e-9)
    return np.minimum(grains * _GRAIN, _UNBREAKABLE).astype(np.int32)

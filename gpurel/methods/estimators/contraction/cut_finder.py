"""One pass of the search for cuts, at one level. kernels/cpp/contraction/search.h does the work."""

import math
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.problem import PERFECT
from gpurel.methods.estimators.contraction.losses import Loss, Requirement
from gpurel.methods.estimators.contraction.pilots import LEAST_CHANCE, Pilot
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

HIGHEST_LEVEL = -math.log(LEAST_CHANCE)

# The share of the elements whose marks may be raised, unless they are few. More would tangle.
_MOST_RAISED, _FEW_ELEMENTS = 0.05, 300
# The flows are in integers. Costs are rounded to grains, so that nearly equal cuts tie, and a
# shared risk of up to six links splits a grain evenly.
_UNITS, _GRAIN, _UNBREAKABLE = 960, 60, 2**28
# While the pilot sees no outage, any cut that is found may be the one that matters.
_EXTRA, _EXTRA_WHEN_BLIND = _UNITS // 4, 10 * _UNITS
_WORK_FOR_AN_ELEMENT = 100


class Outcome(IntEnum):
    COMPLETE = 0
    OUT_OF_WORK = 1
    TOO_MANY_RAISED = 2


class Findings(NamedTuple):
    outcome: Outcome
    level: float
    """It is below the one asked for if a cut gives a trial more even when it is always marked."""
    raised: FloatArray
    """The least mark of each element that lies in a likely cut, and otherwise 0."""
    has_certain_parts: bool
    """Whether some part of a cut would need more than to be always marked."""
    work: float


class CutFinder:
    def __init__(self, machine: LocalMachine, watch: Watch) -> None:
        self._machine, self._watch = machine, watch
        self._most_raised = max(_FEW_ELEMENTS, int(_MOST_RAISED * machine.problem.element_count))

    @cached_property
    def _arcs(self) -> Any:
        """Many large networks need no search, so this is made only for one."""
        return compiled.Arcs(self._machine.network)

    def reach(
        self, level: float, loss: Loss, pilot: Pilot, most_work: float, *, may_raise: bool
    ) -> Findings:
        """Raises the pilot's marks until no cut can add more than exp(-level) to a trial.

        If it may not raise any, it finds the level that holds for them as they are.
        """
        allowances, marks, chances = pilot.allowances, pilot.marks, pilot.chances
        lasting = pilot.lasting
        present = _in_units(lifts(marks.chances, chances) - allowances)
        most = _in_units(lifts(1, chances) - lasting) if may_raise else present
        outcome, elements, costs, excess, has_certain_parts, work = self._arcs.search(
            *(loss.weights, PERFECT if loss.root is None else loss.root, loss.spare or 0),
            *(present, most, _GRAIN, _EXTRA_WHEN_BLIND if pilot.is_blind else _EXTRA),
            *_as_steps(loss.of_whole_cuts(level)),
            *_as_steps(loss.of_parts(level, pilot.results)),
            *(self._most_raised, most_work, self._watch),
        )
        raised = pilot.raised
        wanted = np.log(chances[elements]) + costs / _UNITS + lasting[elements]
        raised[elements] = np.maximum(marks.chances[elements], np.exp(np.minimum(0, wanted)))
        if np.count_nonzero(raised) > self._most_raised:
            outcome = Outcome.TOO_MANY_RAISED
        level = min(level + excess / _UNITS, HIGHEST_LEVEL)
        work += _WORK_FOR_AN_ELEMENT * len(chances)
        return Findings(Outcome(outcome), level, raised, has_certain_parts, work)


def lifts(marks: FloatArray | float, chances: FloatArray) -> FloatArray:
    """Each element's cost: -ln of its chance of having failed once it is marked."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(chances > 0, np.log(marks) - np.log(chances), np.inf)


def _in_units(costs: FloatArray) -> npt.NDArray[np.int32]:
    grains = np.floor(np.maximum(0, costs) * (_UNITS / _GRAIN) + 1e-9)
    return np.asarray(np.minimum(grains * _GRAIN, _UNBREAKABLE), np.int32)


def _as_steps(required: Requirement) -> tuple[FloatArray, npt.NDArray[np.int32]]:
    costs = np.ceil(required.costs * _UNITS).astype(np.int32)
    is_step = np.diff(costs, prepend=-_UNBREAKABLE) > 0
    return required.losses[is_step], costs[is_step]

"""What the targets that are made of cases share."""

from functools import lru_cache, partial

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.base import Trials
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.tally import ROWS, WORD, KernelTable
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.curves import ChancesAt
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.targets.base import Target
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.solver import Solver
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context
from gpurel.runs.runner import Runner

FEWEST_MASKS = ROWS * WORD

_STEPS_IN_A_DOUBLING = 2**20
_LEAST_EXPONENT = -1100


class Cases(Target):
    def __init__(self, solver: Solver, workload: Workload, context: Context) -> None:
        super().__init__(context)
        self.solver, self.workload = solver, workload
        self.open: list[Case] = []
        """Those that are left for trials."""
        self.masks: Trials = {}
        """The plain trials to begin with, once it is prepared."""
        self.rare_trials = 0
        """For a case whose masks see too few failures, if that is more than the fewest."""

    @property
    def is_open(self) -> bool:
        return bool(self.masks)


class Ageing:
    """Numbers each time as a case, so that runs with different seeds have the same experiments."""

    def __init__(
        self,
        reduction: Reduction,
        kind_of: IntArray,
        chances_at: ChancesAt,
        runner: Runner,
        pilot: int = FEWEST_MASKS,
    ) -> None:
        """`chances_at` gives the chances of each kind of element."""
        self._reduction = reduction.by_kind(kind_of, len(chances_at(1.0).down))
        self._terms = self._reduction.terms[reduction.sampled[1]].astype(np.int64)
        self._chances_at, self._runner, self._pilot = chances_at, runner, pilot
        self._table = lru_cache(maxsize=1)(self._make_table)

    def survival(self, times: FloatArray) -> FloatArray:
        """A rough one at rising times, from trials that are no part of the answer."""
        ups = np.zeros(len(times))
        for place, masks in enumerate(self.masks_at(times)):
            (tally,) = self._runner.try_out([masks], self._pilot)
            if not (up := 1 - tally.counts.sum() / tally.trials):
                break
            ups[place] = up * self._factors(times[place : place + 1])[0]
        return ups

    def life_masks(
        self, solver: Solver, certain: float, times: FloatArray, weights: FloatArray
    ) -> tuple[list[StateTrials], FloatArray]:
        """Notes the sum for the mean time to failure. Gives its masks, and what each weighs."""
        masks, weights = self.masks_at(times), weights * self._factors(times)
        solver.note_life(certain, (each.case for each in masks), weights.tolist())
        return masks, weights

    def _factors(self, times: FloatArray) -> FloatArray:
        if not len(self._reduction.factors):
            return np.ones(len(times))
        return np.array([self._reduction.at(*self._chances_at(time)).factor_up for time in times])

    def masks_at(self, times: FloatArray) -> list[StateTrials]:
        levels = np.rint((np.log2(times) - _LEAST_EXPONENT) * _STEPS_IN_A_DOUBLING).astype(int)
        return [StateTrials(i, make_table=partial(self._table, i)) for i in levels.tolist()]

    def _make_table(self, level: int) -> KernelTable:
        time = float(np.exp2(level / _STEPS_IN_A_DOUBLING + _LEAST_EXPONENT))
        reduced = self._reduction.at(*self._chances_at(time))
        return chance_tables.for_kinds(reduced.by_term.down, self._terms)

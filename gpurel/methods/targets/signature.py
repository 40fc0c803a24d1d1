"""The survival signature: the chance of being up, given how many elements of each type work.

A cell is a number of failures for each type.
"""

import math
from collections.abc import Callable

import numpy as np

from gpurel.kernels.experiments.states import TypeTrials
from gpurel.kernels.problem import Problem
from gpurel.kernels.workload import Workload
from gpurel.methods.exact.counts import count_down
from gpurel.methods.exact.diagram import TooLargeError
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.targets.base import Target
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Progress
from gpurel.runs.context import Context
from gpurel.runs.effort import DEFAULT_TRIALS
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import BUDGET

FIRST_TRIALS = 1024


class Signature(Target):
    def __init__(self, problem: Problem, type_of: IntArray, context: Context) -> None:
        """`type_of` is by the problem's elements."""
        super().__init__(context)
        self._problem, self.type_of = problem, type_of
        self.shape = tuple((np.bincount(type_of) + 1).tolist())
        self.down_counts: list[int] = []
        """For every cell, once every state has been counted. Until then, it is empty."""
        workload = Workload.of(problem)
        one_each = math.prod(self.shape) * TypeTrials().cost(workload)
        affordable = max(FIRST_TRIALS, int(BUDGET / 2 / one_each))
        self.trials = self.effort.trials or min(DEFAULT_TRIALS, affordable)
        by_table, by_masks = cost_of_table(workload, sums=10), one_each * self.trials
        is_cheap = self.method == "auto" and by_table < max(by_masks, 1e9)
        self._uses_table = self.method == "exact" or is_cheap
        self._cost = by_table if self._uses_table else by_masks

    def solve(self, sampling_cost: Callable[[], float], progress: Progress) -> None:
        if self.method == "masks":
            return
        allowance, watch = self.effort.allowance(self._cost), self.context.watch
        try:
            self.down_counts += count_down(
                self._problem, self.type_of, self.shape, allowance, watch, progress
            )
        except TooLargeError as error:
            if self._uses_table:
                way_out = f"{error} Use --method auto, which samples.".lstrip()
                refuse_if_too_large(self._problem.element_count, way_out)

    def prepare(self, runner: Runner) -> None:
        if self.is_open and self._problem.nodes_needed == 0:
            self.down_counts += [0] * math.prod(self.shape)
        elif self.is_open and self._uses_table:
            table = TruthTable(self._problem, self.context, self._cost)
            self.down_counts += table.down_by_type(self.type_of).ravel().tolist()

    @property
    def is_open(self) -> bool:
        return not self.down_counts

    @property
    def cost(self) -> float:
        return self._cost if self.is_open else 0

"""The survival signature: the chance of being up, given how many elements of each type work.

A cell is a number of failures for each type. An experiment's level is its cell's flat index.
"""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import numpy as np

from gpurel.analyses.conclusions.answer import Answer, shortfall
from gpurel.backends.base import Backend
from gpurel.formulas.intervals import clopper_pearson
from gpurel.kernels import chance_tables
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import Experiment
from gpurel.methods.exact.counts import count_down
from gpurel.methods.exact.diagram import TooLargeError
from gpurel.methods.exact.truth_table import TruthTable, cost_of_table, refuse_if_too_large
from gpurel.methods.targets.facts import SignatureRecord
from gpurel.methods.targets.levels import BUDGET, DEFAULT_TRIALS, Trials
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Progress, Watch
from gpurel.runs.cost import Workload, trial_cost
from gpurel.runs.effort import Effort
from gpurel.runs.runner import Runner

_FIRST_TRIALS = 1024


class SignaturePlan:
    aim = None

    def __init__(
        self,
        record: SignatureRecord,
        problem: Problem,
        type_of: IntArray,
        effort: Effort,
        here: Callable[[Problem, float], AbstractContextManager[Backend]],
        watch: Watch,
    ) -> None:
        """`type_of` is by the problem's elements."""
        self._record, self._problem, self._type_of = record, problem, type_of
        self._effort = effort
        self._here, self._watch, self._cells = here, watch, math.prod(record.shape)
        workload = Workload.of(problem)
        one_each = self._cells * trial_cost(Experiment("types"), workload)
        affordable = max(_FIRST_TRIALS, int(BUDGET / 2 / one_each))
        self.most_trials = effort.trials or min(DEFAULT_TRIALS, affordable)
        self._costs = {
            "exact": cost_of_table(workload, sums=10),
            "masks": one_each * self.most_trials,
        }
        self._method = record.method
        if record.method == "auto":
            self._method = (
                "exact" if self._costs["exact"] < max(self._costs["masks"], 1e9) else "masks"
            )

    def sweep(self, progress: Progress) -> None:
        record, refusal = self._record, ""
        if record.method != "masks":
            allowance = self._effort.allowance(record, self._costs[self._method])
            try:
                counts = count_down(
                    self._problem, self._type_of, record.shape, allowance, self._watch, progress
                )
                record.down_counts.extend(counts)
                return
            except TooLargeError as error:
                refusal = f"{error} ".lstrip()
        if self._method == "exact":
            way_out = f"{refusal}Use --method auto, which samples."
            refuse_if_too_large(self._problem.element_count, way_out)

    def expected_cost(self) -> float:
        return 0 if self._record.down_counts else self._costs[self._method]

    def begin(self, runner: Runner) -> None:
        if self._record.down_counts:
            return
        if self._problem.nodes_needed == 0:
            self._record.down_counts.extend([0] * self._cells)
        elif self._method == "exact":
            with self._here(self._problem, self.expected_cost()) as backend:
                table = TruthTable(backend, self._problem.element_count, self._watch)
            self._record.down_counts.extend(table.down_by_type(self._type_of).ravel().tolist())
        else:
            cells = [
                Experiment(
                    "types", level, make_table=partial(chance_tables.for_types, self._type_of, cell)
                )
                for level, cell in enumerate(np.ndindex(self._record.shape))
            ]
            # A short first pass leaves no cell empty, if a time limit ends the second.
            for trials in min(_FIRST_TRIALS, self.most_trials), self.most_trials:
                runner.run_all(dict.fromkeys(cells, trials))

    def shortfall(self, runner: Runner) -> float:
        return 0.0

    def go_on(self, runner: Runner, shortfall: float, budget: float) -> Trials:
        return {}


def answer_signature(record: SignatureRecord) -> Answer:
    cells = list(np.ndindex(record.shape))
    states = [math.prod(map(math.comb, record.sizes, cell)) for cell in cells]
    down, tried = np.zeros((2, len(cells)), dtype=np.int64)
    for experiment, tally in record.tallies.items():
        down[experiment.level], tried[experiment.level] = tally.counts[0], tally.trials
    is_exact = (np.array([count == 1 for count in states]) & (tried > 0)) | bool(record.down_counts)
    values = (tried - down) / np.maximum(tried, 1)
    if record.down_counts:
        values = np.array([(n - y) / n for n, y in zip(states, record.down_counts, strict=True)])
        tried[:] = 1
    ends = np.where(is_exact, values, clopper_pearson(tried - down, tried, record.confidence))
    rows: list[dict[str, Any]] = [
        {
            "working": {
                name: size - failed
                for name, size, failed in zip(record.types, record.sizes, cell, strict=True)
            },
            "probability": {"value": value if count else None, "low": low, "high": high},
        }
        for cell, count, value, low, high in zip(
            cells, tried, values.tolist(), *ends.tolist(), strict=True
        )
    ]
    doubts = shortfall(record, None, "the signature")
    method = "exact" if record.down_counts else "masks"
    return Answer({"signature": rows[::-1]}, doubts, not doubts, method=method)

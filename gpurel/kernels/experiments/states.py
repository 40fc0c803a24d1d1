"""Masks of unequal elements: drawn by each one's chance, drawn by type, or all listed in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.formulas.sums import MANY_COLUMNS, Sums
from gpurel.kernels.experiments.base import CaseSample, Fields, Samples, saved_table, table_in
from gpurel.kernels.experiments.kernel import Launch, UnequalExperiment, for_routes
from gpurel.kernels.experiments.populations import group_sizes
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import ROWS, WORD, KernelTable, Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import FloatArray, IntArray, distinct


@dataclass(frozen=True)
class StateTrials(UnequalExperiment):
    """Each element fails on its own, with its chance.

    A row of its tally is a group of trials. The first column has the masks that are down, and
    each of the others has the essential elements that are counted in it.
    """

    kernel, team_kernel = "states", 3

    case: int = 0
    """Numbers its set of chances, which is that of a pair, a node or a time."""
    columns: int = 0
    """How many columns the essential elements are counted in."""

    @property
    def argument(self) -> int:
        return self.case

    @property
    def problem_number(self) -> int:
        return self.case

    def cost(self, workload: Workload) -> float:
        return super().cost(workload) * (2 if self.columns else 1)

    def count_width(self, element_count: int) -> int:
        return ROWS * (1 + self.columns)

    def can_run_in_teams(self, problem: Problem) -> bool:
        """Teams try only edges for being essential."""
        return not (problem.routes and self.columns)

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        draw = partial(table.arrivals, self.case, seed)
        return cpu_fallback.count_states(graph, table, draw, trials)

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        first = [Launch(name, self.case) for name in ("draw_states", for_routes("check", problem))]
        essentials = self._essentials_search(problem) if self.columns else []
        return [*first, *essentials, Launch("count_states", self.case)]

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        return Tally.of_rows(counts.reshape(ROWS, -1), (trials,))

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        for key, tally in tallies.items():
            samples.cases[key.case] = CaseSample(key, partial(key._sums, tally))

    @staticmethod
    def masks_down(tally: Tally) -> int:
        return int(tally.counts[tally.rows_and_columns()[1] == 0].sum())

    def saved_fields(self, tally: Tally) -> Fields:
        return {"level": self.case, "columns": self.columns, **saved_table(tally)}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        return cls(saved["level"], saved["columns"]), table_in(saved)

    def _sums(self, tally: Tally, with_columns: bool, *_: float) -> Sums:
        return group_sums(tally, [0], self.columns * with_columns)[0]


@dataclass(frozen=True)
class TypeTrials(UnequalExperiment):
    """A set number of the elements of each type fail. Its tally is the masks that are down."""

    kernel = "types"

    cell: int = 0
    """The flat index of those numbers in the survival signature."""

    @property
    def argument(self) -> int:
        return self.cell

    @property
    def estimand(self) -> tuple[str, int]:
        return self.kernel, self.cell

    def count_width(self, element_count: int) -> int:
        return ROWS

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        return cpu_fallback.count_states(graph, table, partial(table.by_type, seed), trials)

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        names = "draw_types", for_routes("check", problem), "count_states"
        return [Launch(name, self.cell) for name in names]

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        return Tally(counts.sum(keepdims=True), (trials,))

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.masks = {key.cell: (int(t.counts[0]), t.trials) for key, t in tallies.items()}

    def saved_fields(self, tally: Tally) -> Fields:
        return {"level": self.cell, "columns": 0, "down": [[self.cell, int(tally.counts[0])]]}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        ((cell, down),) = saved["down"]
        return cls(cell), Tally(np.array([down], np.int64))


@dataclass(frozen=True)
class EveryState(UnequalExperiment):
    """In trial number t, the elements at t's set bits fail. Each count has a word's verdicts."""

    kernel, is_random, unit, counts_each_unit = "truth", False, WORD, True

    def cost(self, workload: Workload) -> float:
        return workload.check_cost / 2

    def table(self, problem: Problem) -> KernelTable:
        return np.zeros(0, np.uint64)

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return cpu_fallback.truth_table(graph, trials)

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        names = "list_states", for_routes("check", problem), "write_down"
        return [Launch(name, 0) for name in names]


def group_sums(
    tally: Tally, scales: Sequence[int], columns: int, unit: int = WORD
) -> tuple[Sums, FloatArray]:
    """Reads a tally whose rows are groups, with a column for each stage and then `columns` more.

    A stage's counts are in units of 2^-scale, and the further columns in those of the last stage.
    It also returns the chance of being down as a lane comes to each stage.
    """
    stages, (rows, places) = len(scales), tally.rows_and_columns()
    rows, places, counts = (
        each[places < stages + columns] for each in (rows, places, tally.counts)
    )
    kept = np.arange(stages + columns)
    if columns > MANY_COLUMNS:
        kept = distinct(np.append(kept[:stages], places))
    own_scales = np.array(scales)[np.minimum(places, stages - 1)]
    parts = np.zeros((ROWS, len(kept)))
    shares = np.ldexp(counts.astype(np.float64) / tally.trials, -own_scales)
    parts[rows, np.searchsorted(kept, places)] = shares
    arriving, parts = np.append(1, parts[:, : stages - 1].sum(axis=0)), parts[:, stages - 1 :]
    values, varying = np.zeros(1 + columns), kept[stages - 1 :] - (stages - 1)
    values[varying] = parts.sum(axis=0)
    sizes = group_sizes(tally.spans, unit, ROWS)
    deviations = parts - np.outer(sizes / sizes.sum(), values[varying])
    rooms = np.array([values, np.maximum(0, 1 - values)]) / tally.trials
    groups = int(np.count_nonzero(sizes))
    return Sums(
        values, deviations, rooms, groups, varying if columns > MANY_COLUMNS else None
    ), arriving

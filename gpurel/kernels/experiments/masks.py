"""Masks with an exact number of failures: all of them in turn, or some at random."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.kernels.experiments.base import Fields, Samples
from gpurel.kernels.experiments.kernel import AlikeExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import KernelTable, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import IntArray

LARGEST_SEGMENT = 4096
"""Masks of more elements are drawn a segment at a time: see kernels/cpp/segments.h."""

_SEGMENT_ROWS = 32 * 22


@dataclass(frozen=True)
class _AtOneLevel(AlikeExperiment):
    """Its tally is the number of masks that are down."""

    failures: int

    @property
    def argument(self) -> int:
        return self.failures

    @property
    def estimand(self) -> tuple[str, int]:
        return self.kernel, self.failures

    def saved_fields(self, tally: Tally) -> Fields:
        return {"down": [[self.failures, int(tally.counts[0])]]}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        ((failures, down),) = saved["down"]
        return cls(failures), Tally(np.array([down], np.int64))

    @classmethod
    def down_by_level(cls, tallies: Mapping[Self, Tally]) -> dict[int, tuple[int, int]]:
        """For each number of failures, the masks that are down, and all masks."""
        return {key.failures: (int(each.counts[0]), each.trials) for key, each in tallies.items()}

    def _fewer_side(self, element_count: int) -> int:
        """A kernel picks either the failed elements or the working ones, whichever are fewer."""
        return min(self.failures, element_count - self.failures)


@dataclass(frozen=True)
class EveryMask(_AtOneLevel):
    """Trial number t is the t-th mask, so all C(n, i) trials together give the exact count."""

    kernel, is_random, team_kernel = "exact", False, 1

    def cost(self, workload: Workload) -> float:
        return workload.check_cost

    def table(self, problem: Problem) -> KernelTable:
        """It has C(e, k) at [k - 1, e]."""
        size = problem.element_count
        table = np.zeros((self._fewer_side(size), size), dtype=np.uint64)
        previous = np.ones(size, dtype=np.uint64)
        for row in table:
            np.cumsum(previous[:-1], out=row[1:])
            previous = row
        return table

    def step_count(self, problem: Problem) -> int:
        return 0

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return np.array([cpu_fallback.count_exact(graph, self.failures, trials)])

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.exact = cls.down_by_level(tallies)


@dataclass(frozen=True)
class MaskTrials(_AtOneLevel):
    """Each trial draws a mask, and all masks with this many failures are equally likely."""

    kernel, team_kernel = "masks", 0

    def cost(self, workload: Workload) -> float:
        return workload.check_cost + 3 * self._fewer_side(workload.element_count)

    def scratch_rows(self, problem: Problem) -> int:
        has_segments = problem.element_count > LARGEST_SEGMENT
        return super().scratch_rows(problem) + _SEGMENT_ROWS * has_segments

    def step_count(self, problem: Problem) -> int:
        size = problem.element_count
        return self._fewer_side(size) if size <= LARGEST_SEGMENT else 0

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return np.array([cpu_fallback.count_masks(graph, self.failures, seed, trials)])

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.masks = cls.down_by_level(tallies)

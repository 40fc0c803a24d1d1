"""Random orders of failure. Each trial tells about every level."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

import cpu_fallback
from gpurel.kernels.experiments.base import Fields, Samples
from gpurel.kernels.experiments.kernel import BisectingExperiment
from gpurel.kernels.tally import Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import IntArray


@dataclass(frozen=True)
class OrderingTrials(BisectingExperiment):
    """Its tally has, for each number of failures, the orders that go down just there."""

    kernel, team_kernel, team_planes_of_elements = "orderings", 2, 1

    def cost(self, workload: Workload) -> float:
        return workload.bisection_cost

    def count_width(self, element_count: int) -> int:
        return element_count + 1

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        return cpu_fallback.count_orderings(graph, seed, trials)

    @classmethod
    def read(cls, tallies: Mapping[Self, Tally], samples: Samples) -> None:
        samples.orderings = tallies[cls()].counts

    def saved_fields(self, tally: Tally) -> Fields:
        levels = np.flatnonzero(tally.counts)
        return {"down": np.column_stack([levels, tally.counts[levels]]).tolist()}

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        levels, down = np.array(saved["down"], np.int64).T
        counts = np.zeros(element_count + 1, np.int64)
        counts[levels] = down
        return cls(), Tally(counts)


ORDERINGS = OrderingTrials()

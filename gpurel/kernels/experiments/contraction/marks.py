"""Which elements a trial marks, and the kernel that labels what the others join."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

import cpu_fallback
from gpurel.kernels.experiments.kernel import Launch, UnequalExperiment
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD, Table
from gpurel.model.arrays import BoolArray, FloatArray, IntArray

# Marks come in steps of a factor 2^(1/8), so that a table has few kinds of element.
_STEPS_IN_A_DOUBLING = 8
_LEAST_MARK = 2.0**-16
_NEVER = 255
_MARKS = np.append(np.exp2(-np.arange(_NEVER) / _STEPS_IN_A_DOUBLING), 0)


class Marks(NamedTuple):
    """How often each element is marked, and which elements are the last to be thinned."""

    steps: npt.NDArray[np.uint8]
    is_protected: BoolArray

    @classmethod
    def of(cls, usual: FloatArray, raised: FloatArray | float = 0) -> "Marks":
        """`raised` is 0 but for the elements of likely cuts. The chances are rounded up."""
        chances = np.maximum(usual, raised)
        steps = -_STEPS_IN_A_DOUBLING * np.log2(np.maximum(chances, _LEAST_MARK))
        steps = np.where(chances > 0, steps + 1e-6, _NEVER).astype(np.uint8)
        return cls(steps, np.broadcast_to(raised, steps.shape) > 0)

    @property
    def chances(self) -> FloatArray:
        return _MARKS.take(self.steps)

    @property
    def plan(self) -> int:
        """A name for these marks: see ContractionTrials.plan."""
        digest = hashlib.sha256(self.steps.tobytes() + self.is_protected.tobytes()).digest()
        return 1 + int.from_bytes(digest[:4], "little") % (2**31 - 1)


@dataclass(frozen=True)
class Labelling(UnequalExperiment):
    """It marks elements, and labels the nodes that the unmarked ones join to a hub.

    A word's counts hold, as 32-bit halves, the unmarked lanes of each element and then the labelled
    lanes of each node. They go to the host's solver, and leave no tally of their own.
    """

    kernel, unit, counts_each_unit, team_kernel = "labels", WORD, True, 4

    stream: int
    """Numbers its random masks."""
    node_count: int

    @property
    def argument(self) -> int:
        return self.stream

    def count_width(self, element_count: int) -> int:
        return (element_count + self.node_count + 1) // 2

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        return cpu_fallback.label(graph, table, partial(table.arrivals, self.stream, seed), trials)

    def chain(self, problem: Problem, table: Table) -> list[Launch]:
        return [Launch("draw_states", self.stream), Launch("label", self.stream)]

"""Which elements a trial marks, and the kernel that labels what the others join."""

import hashlib
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

import cpu_fallback
from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.kernel import Launch, UnequalExperiment
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import WORD, KernelTable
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

    def table(self, problem: Problem, hubs: IntArray, watched: Words) -> KernelTable:
        """For the kernel that draws these marks."""
        return chance_tables.for_labels(_MARKS, self.steps.astype(np.int64), problem, hubs, watched)

    @property
    def plan(self) -> int:
        """A name for these marks: see ContractionTrials.plan."""
        digest = hashlib.sha256(self.steps.tobytes() + self.is_protected.tobytes()).digest()
        return 1 + int.from_bytes(digest[:4], "little") % (2**31 - 1)


@dataclass(frozen=True)
class Labelling(UnequalExperiment):
    """It marks elements, labels what the unmarked ones join to a hub, and lists the islands left.

    A word's counts hold that list in 32-bit cells: see kernels/cpp/unequal/island_rows.h. They go
    to the host's solver, and leave no tally of their own.
    """

    kernel, unit, counts_each_unit, team_kernel = "labels", WORD, True, 4

    stream: int
    """Numbers its random masks."""
    room: int
    """The cells for each word's list, an even number. The first has the length that it needs."""

    @classmethod
    def of(
        cls, stream: int, problem: Problem, table: KernelTable, watched_count: int = 0
    ) -> "Labelling":
        """With room for a list in which no node was reached."""
        room = chance_tables.room_for_all_islands(problem, watched_count)
        return cls(stream, room, make_table=lambda: table)

    @property
    def argument(self) -> int:
        return self.stream

    def count_width(self, element_count: int) -> int:
        return self.room // 2

    def table(self, problem: Problem) -> KernelTable:
        """It holds until the next call. A copy for each room would be as large as the network."""
        return chance_tables.with_room(self.make_table(), self.room, problem.element_count)

    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        table = self._numpy_table(graph)
        return cpu_fallback.list_islands(
            graph, table, partial(table.arrivals, self.stream, seed), trials, self.room
        )

    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]:
        return [Launch("draw_states", self.stream), Launch("label", self.stream)]

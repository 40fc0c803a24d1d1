"""Experiments that are one kernel, which every backend runs to the same counts."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

import numpy as np

import cpu_fallback
from gpurel.kernels.experiments.base import Experiment, Fields, Machine
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import KernelTable, Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch

TO_THE_END = 2**32 - 1
MOST_TRIALS_UNTALLIED = 2**22
"""With _MOST_COUNTS, this bounds the memory where each trial or population has its own counts."""

_MOST_COUNTS = 2**24
_SMALL_ROWS = 32
# A million lanes need about this many rounds beyond log2(edges); the last launch takes the rest.
_EXTRA_ROUNDS = 16
_CUT_ROUNDS, _CUT_ROUNDS_IN_A_LAUNCH = 256, 8

Steps = tuple[int, int]
"""A launch's first step, and the step that it stops before: see kernels/cpp/task.h."""


class Launch(NamedTuple):
    """One call of a CUDA kernel that has a thread for each word of trials."""

    name: str
    argument: int
    steps: Steps = 0, TO_THE_END


class Stage(NamedTuple):
    """Launches that share one piece of work by its steps. Their times decide how many there are."""

    launches: list[Launch]
    setup: Launch | None = None


SplitSteps = Callable[[int], list[Steps]]
"""Shares a number of steps between as many launches as a GPU's pace needs."""


@dataclass(frozen=True)
class KernelExperiment(Experiment):
    team_kernel: ClassVar[int | None] = None
    """Its number in kernels/cpp/teams/stages.h, if a block of threads can share a word."""
    team_planes_of_elements: ClassVar[int] = 0
    counts_each_unit: ClassVar[bool] = False
    """Whether every trial, word or population has counts of its own, until they are tallied."""

    @property
    def argument(self) -> int:
        """The one number that its kernel takes: `level` in kernels/cpp/task.h."""
        return 0

    def table(self, problem: Problem) -> KernelTable:
        """The array that its kernel takes."""
        return np.zeros(0, np.uint64)

    def count_width(self, element_count: int) -> int:
        """How many counts it has in all, or for each unit of trials if it counts those apart."""
        return 1

    def no_counts(self, element_count: int, trials: int) -> IntArray:
        """Room for what the kernel counts."""
        units = trials // self.unit if self.counts_each_unit else 1
        return np.zeros(self.count_width(element_count) * units, np.int64)

    def scratch_rows(self, problem: Problem) -> int:
        """Words of working memory for each word of trials: see kernels/cpp/scratch.h."""
        rows = _SMALL_ROWS + problem.element_count + 3 * problem.node_count
        return rows + 2 * problem.edge_count * bool(problem.routes)

    def can_run_in_teams(self, problem: Problem) -> bool:
        return self.team_kernel is not None

    @abstractmethod
    def count_in_numpy(self, graph: cpu_fallback.Graph, seed: int, trials: range) -> IntArray:
        """Calls the kernel's twin."""

    @abstractmethod
    def cuda_stages(self, problem: Problem, table: KernelTable, split: SplitSteps) -> list[Stage]:
        """The launches of one batch. kernels/cpp/host/entry.cpp chains the same functions."""

    def tally(self, counts: IntArray, trials: Span) -> Tally:
        return Tally(counts, (trials,))

    def run(self, machine: Machine, trials: Span, watch: Watch) -> Tally:
        counts = machine.count(self, trials.seed, range(trials.start, trials.stop), watch)
        return self.tally(counts, trials)

    def batch_limits(self, machine: Machine) -> tuple[int, float]:
        units = _MOST_COUNTS // self.count_width(machine.problem.element_count)
        most = min(units * self.unit, MOST_TRIALS_UNTALLIED) if self.counts_each_unit else math.inf
        return machine.smallest_batch(self), most


@dataclass(frozen=True)
class AlikeExperiment(KernelExperiment):
    """Its elements are all alike, and its one CUDA kernel can stop and go on between steps."""

    @abstractmethod
    def step_count(self, problem: Problem) -> int: ...

    def cuda_stages(self, problem: Problem, table: KernelTable, split: SplitSteps) -> list[Stage]:
        return [Stage(self._launches(problem, self.argument, split))]

    def _launches(self, problem: Problem, argument: int, split: SplitSteps) -> list[Launch]:
        name = for_routes(f"count_{self.kernel}", problem)
        return [Launch(name, argument, steps) for steps in split(self.step_count(problem))]


@dataclass(frozen=True)
class BisectingExperiment(AlikeExperiment):
    """Each trial searches a random order of failures for the one that takes the network down."""

    def step_count(self, problem: Problem) -> int:
        return problem.element_count.bit_length() + _EXTRA_ROUNDS

    def scratch_rows(self, problem: Problem) -> int:
        own = problem.element_count + problem.edge_count + problem.node_count
        return super().scratch_rows(problem) + own


def _no_table() -> KernelTable:
    raise AssertionError("This experiment came from a file, or is only there for its cost.")


@dataclass(frozen=True)
class UnequalExperiment(KernelExperiment):
    """A table gives each element's chance, and a chain of short kernels does the trials."""

    make_table: Callable[[], KernelTable] = field(
        default=_no_table, compare=False, repr=False, kw_only=True
    )
    """The table can be large, so it is made only when it is needed: see chance_tables.py."""

    def table(self, problem: Problem) -> KernelTable:
        return self.make_table()

    def scratch_rows(self, problem: Problem) -> int:
        return super().scratch_rows(problem) + 2 + 3 * problem.element_count

    def cost(self, workload: Workload) -> float:
        return workload.check_cost + 0.1 * workload.element_count

    @abstractmethod
    def chain(self, problem: Problem, table: KernelTable) -> list[Launch]: ...

    def cuda_stages(self, problem: Problem, table: KernelTable, split: SplitSteps) -> list[Stage]:
        return [Stage([launch]) for launch in self.chain(problem, table)]

    def without_arrays(self) -> Self:
        return replace(self, make_table=_no_table)

    def as_plain_data(self) -> Fields:
        return vars(self) | {"make_table": self.make_table()}

    @classmethod
    def from_plain_data(cls, data: Fields) -> Self:
        return cls(**data | {"make_table": lambda: data["make_table"]})

    def _numpy_table(self, graph: cpu_fallback.Graph) -> cpu_fallback.ChanceTable:
        return cpu_fallback.ChanceTable(self.make_table(), graph.element_count)

    def _cut_search(self, problem: Problem, *, to_the_end: bool) -> list[Launch]:
        """Launches that repair each mask that is down, until only a minimal cut is left."""
        stops = [*range(0, _CUT_ROUNDS + 1, _CUT_ROUNDS_IN_A_LAUNCH), *[TO_THE_END] * to_the_end]
        name = for_routes("find_cut", problem)
        return [Launch(name, self.argument, steps) for steps in pairwise(stops)]

    def _essentials_search(self, problem: Problem) -> list[Launch]:
        """Launches that find the failed elements whose repair alone would end each outage."""
        first = self._cut_search(problem, to_the_end=True) if problem.routes else []
        return [*first, Launch(for_routes("find_essentials", problem), self.argument)]


def for_routes(kernel: str, problem: Problem) -> str:
    """The name of a CUDA kernel that has a version for criteria with routes."""
    return f"routed_{kernel}" if problem.routes else kernel

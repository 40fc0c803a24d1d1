"""What contraction's experiments share: their marks, their labels and the room for a missed cut."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, Generic, NamedTuple, Self, TypeVar

import numpy as np

from gpurel.kernels.experiments.base import Experiment, Fields, Machine
from gpurel.kernels.experiments.contraction.marks import Labelling, Marks
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import WORD, Span
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.ending import Watch
from gpurel.model.extension import has_extension

FEWEST_ELEMENTS = 4000
"""On smaller networks the other estimators cost no more."""
LABELLING_COST = 0.5
"""The usual work of one trial's marks and labels, for each element."""
MISSES = 3.7
"""What is expected this many times is never seen in 2.5% of runs."""

# A polynomial has a coefficient for each node that can be spared.
_MOST_SPARE = 20_000

Unseen = tuple[tuple[float, float], ...]
"""For each kind of cut that the trials may have missed: what all of that kind could add to the
mean, and what one could add to the result of a trial that meets it.
"""
_Answer = TypeVar("_Answer")


class Tuning(NamedTuple):
    """What the plan found out about an experiment. It changes no count."""

    cost: float
    """The work of one trial."""
    power: float
    """Each element is marked, and not thinned away, with at least its chance to this power."""
    least_cut: int
    """No smaller cut is likely to exist."""
    unseen: Unseen
    """For supply, the result is the share of the core's demand that is cut off."""
    unseen_by_customers: Unseen | None = None
    """For supply: the same for the share of its customers, if that is not `unseen`."""
    usual_power: float | None = None
    """For supply: a power that holds in most trials, which is enough for one node's figures."""

    def room(self, trials: int) -> float:
        return room_for_unseen(self.unseen, self.power, trials)

    def saved_fields(self) -> Fields:
        return {
            name: list(map(list, value)) if isinstance(value, tuple) else value
            for name, value in self._asdict().items()
            if value is not None
        }

    @classmethod
    def from_saved(cls, saved: Fields) -> "Tuning":
        pairs: Fields = {k: tuple(map(tuple, v)) for k, v in saved.items() if isinstance(v, list)}
        return cls(**saved | pairs)


class ThinningLog(NamedTuple):
    """Each time that a word's trials thinned an element: see kernels/cpp/contraction/thinning.h."""

    elements: Words
    depths: FloatArray


@dataclass(frozen=True, eq=False)
class Setup:
    """All the arrays that trials need. Pilots run on one too, before there is an experiment."""

    marks: Marks
    hubs: IntArray
    """Labels start at the first of these nodes that is not marked."""

    def watched(self) -> Words:
        """The elements whose marks the solver needs, wherever they lie."""
        return np.zeros(0, np.uint32)

    def labelling(self, problem: Problem, stream: int) -> Labelling:
        watched = self.watched()
        table = self.marks.table(problem, self.hubs, watched)
        return Labelling.of(stream, problem, table, len(watched))

    def as_plain_data(self) -> Fields:
        return vars(self) | {"marks": tuple(self.marks)}

    @classmethod
    def from_plain_data(cls, data: Fields) -> Self:
        return replace(cls(**data), marks=Marks(*data["marks"]))

    def _for_words(
        self,
        machine: Machine,
        stream: int,
        trials: Span,
        solve: Callable[[Words, int], _Answer],
        watch: Watch,
    ) -> Iterator[_Answer]:
        make = partial(self.labelling, machine.problem, stream)
        return machine.for_words(machine.kept("labels", (self, stream), make), trials, solve, watch)


_Setup = TypeVar("_Setup", bound=Setup)


@dataclass(frozen=True, kw_only=True)
class ContractionTrials(Experiment, Generic[_Setup]):
    unit = WORD
    setup_kind: ClassVar[type[Setup]]

    plan: int
    """Names the marks, so that only trials with the same marks add up in one tally.

    It is 0 in files of format 2.
    """
    tuning: Tuning = field(compare=False, repr=False)
    setup: _Setup | None = field(default=None, compare=False, repr=False)
    """An experiment that came from a file has none."""

    @property
    def is_importance_sampled(self) -> bool:
        return True

    @property
    def is_unproved(self) -> bool:
        """Whether it is of format 2, whose search assumed that it had missed no likely cut."""
        return not self.plan and self.is_importance_sampled

    @property
    def stream(self) -> int:
        """Numbers its random masks. Those of two plans are independent."""
        return (self.estimand[1] + self.plan) % 2**31

    def cost(self, workload: Workload) -> float:
        return self.tuning.cost

    def batch_limits(self, machine: Machine) -> tuple[int, float]:
        solving = self.tuning.cost - LABELLING_COST * machine.problem.element_count
        return machine.smallest_batch_to_solve(max(1, solving)), math.inf

    def without_arrays(self) -> Self:
        return replace(self, setup=None)

    def as_plain_data(self) -> Fields:
        assert self.setup
        return vars(self) | {"tuning": tuple(self.tuning), "setup": self.setup.as_plain_data()}

    @classmethod
    def from_plain_data(cls, data: Fields) -> Self:
        setup = cls.setup_kind.from_plain_data(data["setup"])
        restored: Fields = {"tuning": Tuning(*data["tuning"]), "setup": setup}
        return cls(**data | restored)

    def _sort_key(self) -> tuple[object, ...]:
        kernel, plan, *own = super()._sort_key()
        return kernel, *own, plan

    def _saved_fields(self, scales: list[int], columns: int) -> Fields:
        fields = {"tuning": self.tuning.saved_fields(), "scales": scales}
        plan = {"plan": self.plan} if self.plan else {}
        return fields | plan | {"level": self.estimand[1], "columns": columns}

    @staticmethod
    def _plan_in(saved: Fields) -> Fields:
        return {"plan": saved.get("plan", 0), "tuning": Tuning.from_saved(saved["tuning"])}


def can_contract(problem: Problem) -> bool:
    """Whether the problem is large, and asks only what is joined to what."""
    routes, spare = problem.routes, len(problem.counted) - problem.nodes_needed
    return (
        problem.element_count >= FEWEST_ELEMENTS
        and not (problem.is_up or (routes and (routes.is_directed or routes.kind.has_limit)))
        and problem.nodes_needed + problem.counted.start >= 2
        and spare <= _MOST_SPARE
        and has_extension()
    )


def room_for_unseen(unseen: Unseen, power: float, trials: int) -> float:
    """What one more trial could add, by a cut that none so far has met.

    The search limits that. So do the trials themselves: a cut with the chance w is marked in a
    share w^power of them, so only an unlikely one can have been missed.
    """
    by_search = max(min(total, chance / trials) for total, chance in unseen)
    return min(by_search, math.pow(MISSES / trials, 1 / power) / MISSES)

"""What every experiment provides, and what it may ask of the machine that runs it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from gpurel.formulas.levels.estimate import LevelSamples
from gpurel.formulas.sums import Sums
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import Span, Tally
from gpurel.kernels.workload import Workload
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch

if TYPE_CHECKING:
    from _gpurel_native import Contraction

Fields = dict[str, Any]
"""Plain data, which JSON or a message to a worker can hold."""

_Value = TypeVar("_Value")
_Kind = TypeVar("_Kind", bound="Experiment")


class Machine(Protocol):
    """A backend with a problem loaded, and the processor's cores. See backends/machine.py."""

    @property
    def problem(self) -> Problem: ...

    @property
    def network(self) -> "Contraction":
        """The problem, as contraction's C++ holds it."""

    def count(self, experiment: Any, seed: int, trials: range, watch: Watch) -> IntArray:
        """Runs the kernel of a KernelExperiment."""

    def smallest_batch(self, experiment: Any) -> int:
        """The fewest trials of a KernelExperiment that keep the backend busy."""

    def kept(self, name: str, owner: object, make: Callable[[], _Value]) -> _Value:
        """What was last made under this name, if that was for an equal owner and this problem."""

    def for_words(
        self, labelling: Any, trials: Span, solve: Callable[[Words, int], _Value], watch: Watch
    ) -> Iterator[_Value]:
        """Calls `solve` on all cores, with each word's list of islands and its number."""

    def smallest_batch_to_solve(self, solving_cost: float) -> int:
        """The fewest trials that keep `for_words` busy, where each takes this work to solve."""


@dataclass(frozen=True)
class Experiment(ABC):
    """A numbered sequence of trials. The trials of two equal experiments add up in one tally."""

    kernel: ClassVar[str]
    """Its name in saved files, and among the compiled kernels."""
    unit: ClassVar[int] = 1
    """Ranges of trials start and stop at multiples of this."""
    is_random: ClassVar[bool] = True
    """If it is not, its trials are the same under any seed."""
    commands: ClassVar[tuple[str, ...]] = ()
    """Where two experiments share a saved name, the commands whose records hold this one."""

    @property
    def is_importance_sampled(self) -> bool:
        """Whether its trials see failures far more often than they happen."""
        return False

    @property
    def problem_number(self) -> int:
        """Which problem it runs on, in a run that has several."""
        return 0

    @property
    def estimand(self) -> tuple[str, int]:
        """Equal for two experiments that estimate the same quantity, perhaps by other plans."""
        return self.kernel, self.problem_number

    @abstractmethod
    def cost(self, workload: Workload) -> float:
        """The work of one trial, in the unit of workload.py."""

    @abstractmethod
    def run(self, machine: Machine, trials: Span, watch: Watch) -> Tally: ...

    @abstractmethod
    def batch_limits(self, machine: Machine) -> tuple[int, float]:
        """The fewest trials that keep the machine busy, and the most that memory allows."""

    @classmethod  # noqa: B027 (An experiment that only helps to plan has no tally to read.)
    def read(cls, tallies: Mapping[Self, Tally], samples: "Samples") -> None:
        """Adds what the tallies of this kind say. There is at least one."""

    @classmethod
    def among(cls: type[_Kind], entries: Mapping[Any, _Value]) -> dict[_Kind, _Value]:
        """The entries whose experiment is of this kind."""
        return {key: value for key, value in entries.items() if isinstance(key, cls)}

    def saved_fields(self, tally: Tally) -> Fields:
        """Itself and its counts, as a file holds them: see docs/reference/output.md."""
        raise NotImplementedError(f"No record holds a tally of {self.kernel}.")

    @classmethod
    def from_saved(cls, saved: Fields, element_count: int) -> tuple[Self, Tally]:
        """It can be read and merged, but not run. The caller adds the tally's spans."""
        raise ValueError(f"no record holds a tally of {cls.kernel}")

    def without_arrays(self) -> Self:
        """An equal experiment that can be read and saved but not run. A result keeps only this."""
        return self

    def as_plain_data(self) -> Fields:
        """All that a worker needs to run it."""
        return dict(vars(self))

    @classmethod
    def from_plain_data(cls, data: Fields) -> Self:
        return cls(**data)

    def __lt__(self, other: "Experiment") -> bool:
        return self._sort_key() < other._sort_key()

    def _sort_key(self) -> tuple[Any, ...]:
        return self.kernel, *(getattr(self, each.name) for each in fields(self) if each.compare)


Entry = tuple[Experiment, Tally]
Tallies = Mapping[Experiment, Tally]
Trials = dict[Experiment, int]
"""How far to take each of some experiments."""


class CaseSample(NamedTuple):
    experiment: Experiment
    sums: Callable[[bool, float, float], Sums]
    """The chance of being down, and then if asked, that of each column's essential elements.

    It also takes the confidence, and the most that the chance of any one cut can be.
    """


@dataclass
class Samples(LevelSamples):
    """What a run's tallies say. A signature's cells count as levels."""

    cases: dict[int, CaseSample] = field(default_factory=dict)
    left_out: list[Experiment] = field(default_factory=list)
    """Contraction's plans that could not be pooled with the others."""


def add_tally(tallies: dict[Experiment, Tally], experiment: Experiment, tally: Tally) -> None:
    tallies[experiment] = tallies[experiment] + tally if experiment in tallies else tally


def saved_table(tally: Tally) -> Fields:
    """A sparse tally, as rows of a row's number, its columns and their counts."""
    rows, columns = tally.rows_and_columns()
    names, starts = np.unique(rows, return_index=True)
    by_row = np.split(columns, starts)[1:], np.split(tally.counts, starts)[1:]
    parts = zip(names.tolist(), *by_row, strict=True)
    return {"table": [[row, at.tolist(), counts.tolist()] for row, at, counts in parts]}


def table_in(saved: Fields) -> Tally:
    cells = [row << 32 | column for row, columns, _ in saved["table"] for column in columns]
    counts = [count for _, _, row in saved["table"] for count in row]
    fits = max(map(abs, counts), default=0) < 2**62
    return Tally(np.array(counts, np.int64 if fits else object), (), np.array(cells, np.int64))

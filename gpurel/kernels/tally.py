"""Integer counts, and the trials behind them. Every way of splitting work ends in adding these."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np
import numpy.typing as npt

from gpurel.model.arrays import IntArray

AlikeKernel = Literal["exact", "masks", "orderings", "cuts", "splitting"]
UnequalKernel = Literal["states", "truth", "types", "tempering", "listing", "labels"]
Kernel = AlikeKernel | UnequalKernel | Literal["contraction", "supply"]
"""The last two are `labels` on a backend, and then the host's C++."""
Table = npt.NDArray[np.uint64]

MAX_TRIALS = 2**53
"""The random stream numbers this many trials, and a float holds any count of them exactly."""

POPULATION = 512
"""The trials that go down a ladder together."""

WORD = 32
WHOLE_POWER = 2**24
"""The power 1, in a ladder for tempering."""

PLAIN_MARKS = 1000
"""The first of a supply experiment's scales is its power times this."""

ROWS = 32
"""The groups that trials of unequal elements are counted in. Their spread gives the interval."""

TRY_OUT_TRIALS = 4 * POPULATION
FIRST_TRY_OUT = MAX_TRIALS - TRY_OUT_TRIALS
"""The trials from here on only shape plans, and are never part of an answer."""


Unseen = tuple[tuple[float, float], ...]
"""For each kind of cut that the trials may have missed: what all of that kind could add to the
mean, and what one could add to the result of a trial that meets it.
"""


class Tuning(NamedTuple):
    """What the plan found out about an experiment of contraction. It changes no count."""

    cost: float
    """Of a trial."""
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


@dataclass(frozen=True, order=True)
class Experiment:
    """A numbered sequence of trials: one kernel, at one level or on one ladder if it takes one."""

    kernel: Kernel
    level: int = 0
    """The failures in each mask. For unequal elements, any number that names the experiment."""
    ladder: tuple[int, ...] = ()
    """The levels that splitting stops at, falling from n, or tempering's rising powers."""
    scales: tuple[int, ...] = ()
    """At each stage, a population's weight is tallied in units of 2^-scale."""
    columns: int = 0
    """The counts that follow those of the stages: see kernels/cpp/unequal/chance_table.h."""
    make_table: Callable[[], Table] | None = field(default=None, compare=False, repr=False)
    """Makes its table, which can be large. Saved experiments have none."""
    tuning: Tuning | None = field(default=None, compare=False, repr=False)
    plan: int = 0
    """Names contraction's marks, so that only trials with the same marks add up in one tally.

    It is 0 in files of format 2.
    """

    @property
    def stream(self) -> int:
        """Numbers contraction's random masks. Those of two plans are independent."""
        return (self.level + self.plan) % 2**31

    @property
    def has_plain_marks(self) -> bool:
        """Whether this is supply by masks, which marks each element just as often as it fails."""
        return self.kernel == "supply" and self.scales[0] == PLAIN_MARKS

    @property
    def is_unproved(self) -> bool:
        """Whether this is contraction of format 2, which assumed that it had missed no cut."""
        return self.is_contracted and not self.plan and not self.has_plain_marks

    @property
    def is_unequal(self) -> bool:
        return self.kernel not in get_args(AlikeKernel)

    @property
    def is_contracted(self) -> bool:
        return self.kernel in ("contraction", "supply")

    @property
    def unit(self) -> int:
        """Ranges of trials start and stop at multiples of this."""
        if self.ladder:
            return POPULATION
        return WORD if self.kernel in ("truth", "labels") or self.is_contracted else 1

    @property
    def counts_each_unit(self) -> bool:
        """Whether every trial, word or population has counts of its own, until they are tallied."""
        return self.unit > 1 or self.kernel == "cuts"

    def no_counts(self, element_count: int, trials: int) -> IntArray:
        """Room for what the kernel counts: see kernels/cpp/trials.h and kernels/cpp/unequal/passes.h."""
        width = max(1, len(self.ladder)) + self.columns
        if self.kernel in ("orderings", "splitting"):
            width = element_count + 1
        rows = ROWS if self.kernel in ("states", "types") else 1
        return np.zeros(width * (trials // self.unit if self.counts_each_unit else rows), np.int64)


ORDERINGS = Experiment("orderings")
CUTS = Experiment("cuts")


class Span(NamedTuple):
    """One seed's trials, from `start` up to but not including `stop`."""

    seed: int
    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start

    def holds_start_of(self, other: "Span") -> bool:
        return self.seed == other.seed and self.start <= other.start < self.stop

    def without(self, done: Iterable["Span"]) -> list["Span"]:
        """The holes that `done` leaves, up to its own end if that is later. It is in order."""
        holes, start = [], self.start
        for span in done:
            holes.append(Span(self.seed, start, span.start))
            start = span.stop
        return [hole for hole in [*holes, self._replace(start=start)] if hole.size > 0]


@dataclass(frozen=True, eq=False)
class Tally:
    """What some trials of one experiment came to."""

    counts: IntArray
    """Python integers, where 64 bits might not do."""
    spans: tuple[Span, ...] = ()
    cells: IntArray | None = None
    """For a sparse table, each count's row times 2^32 plus its column, in rising order."""

    @classmethod
    def of_cells(cls, cells: IntArray, counts: IntArray, spans: tuple[Span, ...]) -> "Tally":
        """Sums the counts of equal cells."""
        if np.abs(counts).sum(dtype=np.float64) > 2.0**62:
            counts = counts.astype(object)
        order = np.argsort(cells, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        return cls(np.add.reduceat(counts[order], starts), spans, cells[order[starts]])

    @classmethod
    def of_rows(cls, counts: IntArray, spans: tuple[Span, ...]) -> "Tally":
        """Keeps the cells of a table that are not 0."""
        rows, columns = np.nonzero(counts)
        return cls(counts[rows, columns], spans, rows << 32 | columns)

    @property
    def trials(self) -> int:
        return sum(span.size for span in self.spans)

    def rows_and_columns(self) -> tuple[IntArray, IntArray]:
        assert self.cells is not None
        return self.cells >> 32, self.cells & 0xFFFFFFFF

    def __add__(self, other: "Tally") -> "Tally":
        joined: list[Span] = []
        for span in sorted(self.spans + other.spans):
            if joined and joined[-1].holds_start_of(span):
                raise ValueError(f"trial {span.start} would be counted twice")
            if joined and (span.seed, span.start) == (joined[-1].seed, joined[-1].stop):
                joined[-1] = joined[-1]._replace(stop=span.stop)
            else:
                joined.append(span)
        if self.cells is None or other.cells is None:
            return Tally(self.counts + other.counts, tuple(joined))
        cells = np.concatenate([self.cells, other.cells])
        return Tally.of_cells(cells, np.concatenate([self.counts, other.counts]), tuple(joined))


Entry = tuple[Experiment, Tally]
Tallies = Mapping[Experiment, Tally]
Trials = dict[Experiment, int]
"""How far to take each of some experiments."""


def add_tally(tallies: dict[Experiment, Tally], experiment: Experiment, tally: Tally) -> None:
    tallies[experiment] = tallies[experiment] + tally if experiment in tallies else tally

"""Integer counts, and the trials behind them. Every way of splitting work ends in adding these."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from gpurel.model.arrays import IntArray

KernelTable = npt.NDArray[np.uint64]

MAX_TRIALS = 2**53
"""The random stream numbers this many trials, and a float holds any count of them exactly."""

POPULATION = 512
"""The trials that go down a ladder together."""

WORD = 32
WHOLE_POWER = 2**24
"""The power 1, in a ladder for tempering."""

ROWS = 32
"""The groups that trials of unequal elements are counted in. Their spread gives the interval."""

TRY_OUT_TRIALS = 4 * POPULATION
FIRST_TRY_OUT = MAX_TRIALS - TRY_OUT_TRIALS
"""The trials from here on only shape plans, and are never part of an answer."""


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
        rows, columns = np.divmod(np.flatnonzero(counts != 0), counts.shape[1])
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

"""Integer counts, and the trials behind them. Every way of splitting work ends in adding these."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gpurel.arrays import IntArray

Kernel = Literal["exact", "masks", "orderings", "cuts", "splitting"]

MAX_TRIALS = 2**53
"""The random stream numbers this many trials, and a float holds any count of them exactly."""

POPULATION = 512
"""The trials that splitting carries down its ladder together."""


@dataclass(frozen=True, order=True)
class Experiment:
    """A numbered sequence of trials: one kernel, at one level or on one ladder if it takes one."""

    kernel: Kernel
    level: int = 0
    ladder: tuple[int, ...] = ()
    """The levels that splitting stops at, falling from n."""
    scales: tuple[int, ...] = ()
    """On each rung, a population's weight is tallied in units of 2^-scale."""

    @property
    def unit(self) -> int:
        """Ranges of trials start and stop at multiples of this."""
        return POPULATION if self.kernel == "splitting" else 1

    @property
    def counts_each_unit(self) -> bool:
        """Whether every trial or population has counts of its own, until they are tallied."""
        return self.kernel in ("cuts", "splitting")

    def no_counts(self, edge_count: int, trials: int) -> IntArray:
        """Room for what the kernel counts: see kernels/trials.h."""
        width = edge_count + 1 if self.kernel in ("orderings", "splitting") else 1
        return np.zeros(width * (trials // self.unit if self.counts_each_unit else 1), np.int64)


ORDERINGS = Experiment("orderings")
CUTS = Experiment("cuts")


@dataclass(frozen=True, eq=False)
class Tally:
    """What some trials of one experiment came to."""

    counts: IntArray
    """Python integers, where 64 bits might not do."""
    ranges: tuple[range, ...] = ()
    cells: IntArray | None = None
    """For a sparse table, each count's row times 2^32 plus its column, in rising order."""

    @classmethod
    def of_cells(cls, cells: IntArray, counts: IntArray, ranges: tuple[range, ...]) -> "Tally":
        """Sums the counts of equal cells."""
        if counts.sum(dtype=np.float64) > 2.0**62:
            counts = counts.astype(object)
        order = np.argsort(cells, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1))
        return cls(np.add.reduceat(counts[order], starts), ranges, cells[order[starts]])

    @property
    def trials(self) -> int:
        return sum(span.stop - span.start for span in self.ranges)

    def rows_and_columns(self) -> tuple[IntArray, IntArray]:
        assert self.cells is not None
        return self.cells >> 32, self.cells & 0xFFFFFFFF

    def __add__(self, other: "Tally") -> "Tally":
        joined: list[range] = []
        for span in sorted(self.ranges + other.ranges, key=lambda span: span.start):
            if joined and span.start < joined[-1].stop:
                raise ValueError(f"trial {span.start} would be counted twice")
            if joined and span.start == joined[-1].stop:
                joined[-1] = range(joined[-1].start, span.stop)
            else:
                joined.append(span)
        if self.cells is None or other.cells is None:
            return Tally(self.counts + other.counts, tuple(joined))
        cells = np.concatenate([self.cells, other.cells])
        return Tally.of_cells(cells, np.concatenate([self.counts, other.counts]), tuple(joined))

    def to_dict(self, experiment: Experiment) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "kernel": experiment.kernel,
            "ranges": [[span.start, span.stop] for span in self.ranges],
        }
        if experiment.ladder:
            fields |= {"ladder": list(experiment.ladder), "scales": list(experiment.scales)}
        if self.cells is not None:
            rows, columns = self.rows_and_columns()
            table = [
                [int(row), columns[rows == row].tolist(), self.counts[rows == row].tolist()]
                for row in np.unique(rows)
            ]
            return fields | {"table": table}
        if experiment.kernel == "orderings":
            down = [[int(level), int(self.counts[level])] for level in np.flatnonzero(self.counts)]
        else:
            down = [[experiment.level, int(self.counts[0])]]
        return fields | {"down": down}

"""Integer counts, and the trials behind them. Every way of splitting work ends in adding these."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gpurel.arrays import IntArray

Kernel = Literal["exact", "masks", "orderings"]

MAX_TRIALS = 2**53
"""The random stream numbers this many trials, and a float holds any count of them exactly."""


@dataclass(frozen=True, order=True)
class Experiment:
    """A numbered sequence of trials: one kernel, at one level where it takes one."""

    kernel: Kernel
    level: int = 0

    def no_counts(self, edge_count: int) -> IntArray:
        """Masks count those that are down. Orderings count those that go down at each level."""
        return np.zeros(edge_count + 1 if self.kernel == "orderings" else 1, dtype=np.int64)


ORDERINGS = Experiment("orderings")


@dataclass(frozen=True, eq=False)
class Tally:
    """What some trials of one experiment came to."""

    counts: IntArray
    ranges: tuple[range, ...] = ()

    @property
    def trials(self) -> int:
        return sum(span.stop - span.start for span in self.ranges)

    def __add__(self, other: "Tally") -> "Tally":
        joined: list[range] = []
        for span in sorted(self.ranges + other.ranges, key=lambda span: span.start):
            if joined and span.start < joined[-1].stop:
                raise ValueError(f"trial {span.start} would be counted twice")
            if joined and span.start == joined[-1].stop:
                joined[-1] = range(joined[-1].start, span.stop)
            else:
                joined.append(span)
        return Tally(self.counts + other.counts, tuple(joined))

    def to_dict(self, experiment: Experiment) -> dict[str, Any]:
        if experiment.kernel == "orderings":
            down = [[int(level), int(self.counts[level])] for level in np.flatnonzero(self.counts)]
        else:
            down = [[experiment.level, int(self.counts[0])]]
        ranges = [[span.start, span.stop] for span in self.ranges]
        return {"kernel": experiment.kernel, "ranges": ranges, "down": down}

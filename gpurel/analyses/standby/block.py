"""A block of units, of which some must work."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpurel.analyses.standby.repair import LAWS, RepairLaw
from gpurel.model.arrays import BoolArray, FloatArray, IntArray


class BlockUnit(NamedTuple):
    failure_rate: float
    mttr: float
    repair: str
    shape: float


class Logs(NamedTuple):
    """Natural logarithms, since a large block's figures underflow."""

    down: float
    up: float
    frequency: float


class Solution(NamedTuple):
    logs: Logs
    log_upper: float
    log_lower: float
    """The trajectory values."""
    doubt: tuple[float, float] = (0, 0)
    """What may have to be added to the logarithms of the unavailability and the frequency."""
    are_trajectories_exact: bool = True


@dataclass(frozen=True, eq=False)
class Block:
    name: str
    standby: str
    needed: int
    kinds: list[BlockUnit]
    kind_of: IntArray
    """By unit, in the order in which they are called on."""

    @property
    def fatal(self) -> int:
        """The failures that take it down."""
        return len(self.kind_of) - self.needed + 1

    @cached_property
    def counts(self) -> IntArray:
        return np.bincount(self.kind_of)

    @cached_property
    def rates(self) -> FloatArray:
        return np.array([kind.failure_rate for kind in self.kinds])

    @cached_property
    def mttrs(self) -> FloatArray:
        return np.array([kind.mttr for kind in self.kinds])

    def log_partial_odds(self, time: float) -> FloatArray:
        """For each kind, ln of λ times the integral of its repair's survival up to this time."""
        shares = np.zeros(len(self.kinds))
        with np.errstate(all="ignore"):
            for law, has_it, shapes in self._by_law:
                shares[has_it] = law.partial_mean(time / self.mttrs[has_it], shapes)
            return np.asarray(np.log(self.rates) + np.log(self.mttrs) + np.log(shares))

    def residual_repairs(self) -> FloatArray:
        """The mean time that a repair under way has left."""
        return self._by_kind((law.mean_square(shapes) / 2 for law, _, shapes in self._by_law))

    def longest_repairs(self) -> FloatArray:
        return self._by_kind((law.longest(shapes) for law, _, shapes in self._by_law))

    def _by_kind(self, by_law: Iterator[FloatArray]) -> FloatArray:
        found = np.zeros(len(self.kinds))
        for (_, has_it, _), values in zip(self._by_law, by_law, strict=True):
            found[has_it] = values
        return found * self.mttrs

    @cached_property
    def _by_law(self) -> list[tuple[RepairLaw, BoolArray, FloatArray]]:
        names = np.array([kind.repair for kind in self.kinds])
        shapes = np.array([kind.shape for kind in self.kinds])
        return [(LAWS[name], names == name, shapes[names == name]) for name in np.unique(names)]

"""From each target's disjoint paths to a lower bound on the chance that enough are reached."""

import math
from typing import NamedTuple

import numpy as np

from gpurel.formulas import reliability
from gpurel.model.arrays import FloatArray, IntArray


class DisjointPaths(NamedTuple):
    failures: FloatArray
    """For each target, the chance that all its paths are broken."""
    users: IntArray
    elements: IntArray
    """A row for each element of each target's paths."""

    def all_but(self, spare: int) -> float:
        """Targets share elements, but by Harris's inequality that only helps them all to work."""
        with np.errstate(divide="ignore"):
            needed = np.sort(self._at_most)[: max(0, len(self.failures) - spare)]
            bound = float(np.log1p(-needed).sum())
        return max(bound, self._by_chernoff(spare)) if spare and bound else bound

    @property
    def _at_most(self) -> FloatArray:
        """Near 1, a failure's rounding would be much of its complement."""
        return np.minimum(1, self.failures * (1 + 1e-13))

    def _by_chernoff(self, spare: int) -> float:
        """It holds for shared elements by Finner's inequality.

        A target whose elements have up to r users counts as 1/r of a target that weighs r.
        """
        from scipy.optimize import minimize_scalar

        sharers = np.ones(len(self.failures))
        np.maximum.at(sharers, self.users, np.bincount(self.elements)[self.elements].astype(float))
        with np.errstate(divide="ignore"):
            lost, kept = np.log(self._at_most), np.log1p(-self._at_most)

        def log_tail(log_tilt: float) -> float:
            tilt = math.exp(log_tilt)
            moments = np.logaddexp(kept, lost + tilt * sharers) / sharers
            return float(moments.sum() - tilt * (spare + 1))

        tail = minimize_scalar(log_tail, bounds=(-12, 6), method="bounded").fun
        # The margin is for rounding in the sum.
        return float(reliability.log_complement(np.array(min(0, tail + 1e-6))))

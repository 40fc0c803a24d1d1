"""How narrow the intervals are to be, and how narrow they are."""

import math
from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.indices import estimate_unavailability
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.model.arrays import IntArray

# A run tends to stop just when its spread looks small. Spending less of the error rate covers that.
_ERROR_RATE_SPENT = 0.8


@dataclass(frozen=True, eq=False)
class Aim:
    """A precision is an interval's half-width over its value."""

    precision: float
    is_default: bool
    confidence: float

    @property
    def confidence_to_stop(self) -> float:
        """Gives intervals that still have the user's confidence, once they end the run."""
        return 1 - (1 - self.confidence) * _ERROR_RATE_SPENT


@dataclass(frozen=True, eq=False)
class Goal(Aim):
    """For the unavailability if there is a `log_rho`, or else for each of `levels`."""

    log_rho: float | None
    levels: IntArray | None

    def reached(self, evidence: SpectrumEstimate) -> float:
        """With no hits, it is infinite."""
        return self._precision(evidence, skip_empty_levels=False)

    def shortfall(self, evidence: SpectrumEstimate) -> float:
        """How many times too wide the intervals are, of those that more trials would narrow."""
        return self._precision(evidence, skip_empty_levels=True) / self.precision

    def _precision(self, evidence: SpectrumEstimate, *, skip_empty_levels: bool) -> float:
        if self.log_rho is not None:
            chance = estimate_unavailability(evidence, self.log_rho, self.confidence_to_stop)
            return precision_of(chance.value, chance.low, chance.high)
        rows = evidence.spectrum(self.levels, self.confidence_to_stop)
        widest = 0.0
        for level, z, low, high in zip(rows.levels, rows.z, rows.low, rows.high, strict=True):
            if not (
                skip_empty_levels
                and reliability.is_under_one_cut(high, evidence.element_count, level)
            ):
                widest = max(widest, precision_of(float(z), float(low), float(high)))
        return widest


def precision_of(value: float, low: float, high: float) -> float:
    if low == high:
        return 0.0
    with np.errstate(over="ignore"):
        return float(np.float64(high - low) / (2 * value)) if value else math.inf

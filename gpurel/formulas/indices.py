"""Each index's value from the formulas, and its interval from the sampled spectrum."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.model.arrays import FloatArray
from gpurel.model.rates import Rates

_LARGEST_LOG_RATIO = 680.0
_CLOSE_SHARE, _CLOSE_LOG_RATIO = 0.1, 0.002


def estimate_indices(
    sampled: SpectrumEstimate, rates: Rates, confidence: float
) -> dict[str, Estimate]:
    """The indices that these rates define."""
    bounds = Bounds(sampled, confidence)
    failure_rate, log_rho = rates.failure_rate, rates.log_rho
    indices = {}
    if log_rho is not None:
        state = reliability.steady_state(sampled.z, log_rho, sampled.up)
        down, up, failures = reliability.steady_state_by_critical_level(
            sampled.element_count, log_rho
        )
        indices["availability"], indices["unavailability"] = bounds.up_and_down(state, up, down)
        if failure_rate is not None:
            indices["failure_frequency"] = bounds.mean(
                state.failure_frequency(failure_rate), np.exp(failures), failure_rate
            )
            life = 1 / failure_rate
            up_time, down_time = (
                state.mean_up_time(failure_rate),
                state.mean_down_time(failure_rate),
            )
            indices["mean_up_time"] = bounds.ratio(up_time, up, failures, life)
            indices["mean_down_time"] = bounds.ratio(down_time, down, failures, life)
    if failure_rate is not None:
        indices["mttf"] = bounds.mean(
            reliability.mean_time_to_failure(sampled.z, failure_rate),
            reliability.life_by_critical_level(sampled.element_count),
            1 / failure_rate,
        )
    return indices


def estimate_unavailability(
    sampled: SpectrumEstimate, log_rho: float, confidence: float
) -> Estimate:
    state = reliability.steady_state(sampled.z, log_rho, sampled.up)
    down, up, _ = reliability.steady_state_by_critical_level(sampled.element_count, log_rho)
    return Bounds(sampled, confidence).up_and_down(state, up, down)[1]


def _complement(chance: Estimate) -> Estimate:
    return Estimate(1 - chance.value, 1 - chance.high, 1 - chance.low)


@dataclass(frozen=True)
class Bounds:
    """Intervals for means, over the critical level, of the arrays that reliability.py gives."""

    sampled: SpectrumEstimate
    confidence: float

    def mean(self, value: float, worth: FloatArray, unit: float) -> Estimate:
        if self.sampled.is_exact:
            return Estimate(value, value, value)
        low, high = -self._upper(-worth) * unit, self._upper(worth) * unit
        return Estimate(value, max(0.0, min(low, value)), max(high, value))

    def up_and_down(
        self, state: reliability.LongRunFigures, log_up: FloatArray, log_down: FloatArray
    ) -> tuple[Estimate, Estimate]:
        """The smaller of the two chances has all its digits, and gives the other."""
        if state.unavailability < 0.5:
            down = self._chance(state.unavailability, log_down)
            return _complement(down), down
        up = self._chance(state.availability, log_up)
        return up, _complement(up)

    def _chance(self, value: float, log_worth: FloatArray) -> Estimate:
        estimate = self.mean(value, np.exp(log_worth), 1.0)
        return Estimate(value, estimate.low, min(1.0, estimate.high))

    def ratio(
        self, value: float, log_top: FloatArray, log_bottom: FloatArray, unit: float
    ) -> Estimate:
        if self.sampled.is_exact:
            return Estimate(value, value, value)
        with np.errstate(divide="ignore", over="ignore"):
            centre = float(np.log(value) - np.log(unit))
            log_low = -self._highest_log_ratio(-centre, log_bottom, log_top)
            log_high = self._highest_log_ratio(centre, log_top, log_bottom)
            low, high = np.exp(np.array([log_low, log_high]) + np.log(unit)).tolist()
        # With no failure seen where it matters, all that is known is the least that it can be.
        return Estimate(low if value == math.inf else value, min(low, value), max(high, value))

    def _highest_log_ratio(
        self, centre: float, log_top: FloatArray, log_bottom: FloatArray
    ) -> float:
        """Fieller's idea: r is ruled out if the mean of top - r · bottom is surely negative.

        This allows for the two means coming from the same trials.
        """
        possible = self.sampled.possible_critical_levels
        ceiling = float(np.max(log_top[possible] - log_bottom[possible]))
        top, bottom = np.exp(log_top), np.exp(log_bottom)

        def excess(log_ratio: float) -> float:
            worth = bottom * -math.exp(log_ratio)
            worth += top
            return self._upper(worth)

        furthest = min(ceiling, _LARGEST_LOG_RATIO)
        centre = max(centre, -_LARGEST_LOG_RATIO)
        if centre >= furthest or not excess(furthest) < 0:
            return ceiling
        return centre + _first_negative(lambda step: excess(centre + step), furthest - centre)

    def _upper(self, worth: FloatArray) -> float:
        return self.sampled.upper_bound(worth, self.confidence)


def _first_negative(function: Callable[[float], float], far: float) -> float:
    """It bisects on a log scale, so that a narrow interval is found as precisely as a wide one.

    The function falls, and is negative at `far`. Once the ends are close, it is nearly straight.
    """
    near, at_near, at_far = 1e-16, math.nan, math.nan
    while far - near > min(_CLOSE_SHARE * near, _CLOSE_LOG_RATIO):
        if (value := function(middle := math.sqrt(near * far))) < 0:
            far, at_far = middle, value
        else:
            near, at_near = middle, value
    share = at_near / (at_near - at_far)
    return near + share * (far - near) if 0 <= share <= 1 else far

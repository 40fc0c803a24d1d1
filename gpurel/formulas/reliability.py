"""From a spectrum and rates to reliability indices, after Tkachev. Every method ends here.

A network has n identical elements. `z[i]`, for i from 0 to n, is the chance Z_i that it is down
when exactly i of them have failed. Elements fail at rate λ and are repaired at rate μ, so each is
down with probability q = λ / (λ + μ). Sums are taken over logarithms and never as 1 minus
something, so that a million elements and an unavailability of 1e-300 keep their digits.
"""

import math
from dataclasses import dataclass

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.rates import log_odds

# A term that is smaller than another by this factor, as a logarithm, is lost beside it even when it
# is multiplied by the widest ratio of two floats. On a large network nearly all levels are such.
_NEGLIGIBLE = 1500


def log_level_probabilities(element_count: int, log_rho: float) -> FloatArray:
    """ln P_i, where P_i = C(n, i) ρ^i / (1 + ρ)^n is the chance that exactly i have failed."""
    failed = np.arange(element_count)
    steps = np.log((element_count - failed) / (failed + 1)) + log_rho
    # Going outward from the peak keeps the sums small. Log-gamma would lose nine digits.
    peak = np.count_nonzero(steps > 0)
    rising, falling = -np.cumsum(steps[:peak][::-1])[::-1], np.cumsum(steps[peak:])
    shape: FloatArray = np.concatenate([rising, [0.0], falling])
    return shape - math.log(np.exp(shape[shape > -_NEGLIGIBLE]).sum())


def next_failure_is_fatal(z: FloatArray) -> FloatArray:
    """Z*_i for i < n: an up network goes down at the next failure. It is 1 where none is up."""
    return np.divide(np.diff(z), 1 - z[:-1], out=np.ones(len(z) - 1), where=z[:-1] < 1)


def still_down_after_repair(z: FloatArray) -> FloatArray:
    """Z**_i for i from 1 to n: a down network stays down after a repair; 0 if none is down."""
    return np.divide(z[:-1], z[1:], out=np.zeros(len(z) - 1), where=z[1:] > 0)


@dataclass(frozen=True)
class LongRunFigures:
    """A repaired network in the long run. All three figures are natural logarithms."""

    log_unavailability: float
    log_availability: float
    log_failures_per_element_life: float
    """The failure frequency f over λ."""

    @property
    def unavailability(self) -> float:
        """Q = Σ Z_i P_i."""
        return min(1.0, _exp(self.log_unavailability))

    @property
    def availability(self) -> float:
        """Σ (1 - Z_i) P_i."""
        return 1 - self.unavailability if self.unavailability < 0.5 else _exp(self.log_availability)

    def failure_frequency(self, failure_rate: float) -> float:
        """f = λ Σ P_i (n - i) (Z_{i+1} - Z_i)."""
        return _exp(self.log_failures_per_element_life + math.log(failure_rate))

    def mean_up_time(self, failure_rate: float) -> float:
        """(1 - Q) / f, and 0 for a network that is never up."""
        return self._time_per_failure(self.log_availability, failure_rate)

    def mean_down_time(self, failure_rate: float) -> float:
        """Q / f, and 0 for a network that is never down."""
        return self._time_per_failure(self.log_unavailability, failure_rate)

    def _time_per_failure(self, log_share: float, failure_rate: float) -> float:
        if log_share == -math.inf:
            return 0.0
        return _exp(log_share - self.log_failures_per_element_life - math.log(failure_rate))


def steady_state(z: FloatArray, log_rho: float, up: FloatArray | None = None) -> LongRunFigures:
    """The long-run figures for a spectrum that never decreases. `up` is 1 - z, with more digits."""
    up = 1 - z if up is None else up
    steps: FloatArray = np.where(z[1:] < 0.5, np.diff(z), -np.diff(up))
    log_p = log_level_probabilities(len(z) - 1, log_rho)
    working = np.arange(len(z) - 1, 0, -1)
    return LongRunFigures(
        _log_dot(z, log_p), _log_dot(up, log_p), _log_dot(working * steps, log_p[:-1])
    )


def failure_frequency(chances: FloatArray, repair_rates: FloatArray, birnbaum: FloatArray) -> float:
    """f = Σ λ_j (1 - q_j) B_j for unequal elements, where λ_j (1 - q_j) = μ_j q_j."""
    return float(np.sum(repair_rates * chances * birnbaum))


def time_per_failure(share_of_time: float, frequency: float) -> float:
    """The mean up time (1 - Q) / f, or the mean down time Q / f. It is 0 for a share of 0."""
    if share_of_time <= 0:
        return 0.0
    return share_of_time / frequency if frequency else math.inf


def mean_time_to_failure(z: FloatArray, failure_rate: float) -> float:
    """Mean time until a network that is never repaired goes down: Σ (1 - Z_i) / ((n - i) λ)."""
    if z[-1] < 1:
        return math.inf
    return float(np.sum((1 - z[:-1]) * _waits(len(z) - 1))) / failure_rate


def survival(z: FloatArray, failed_by_then: float) -> float:
    """The chance of being up with no repair, when each element has failed with probability F(t)."""
    return steady_state(z, log_odds(failed_by_then)).availability


def log_complement(logs: FloatArray) -> FloatArray:
    """ln(1 - p) from ln p, with all its digits."""
    with np.errstate(divide="ignore"):
        return np.where(logs < -1, np.log1p(-np.exp(logs)), np.log(-np.expm1(logs)))


def at_most_and_more(down: FloatArray, up: FloatArray, most: int) -> tuple[float, float]:
    """The chances that at most so many independent elements are down, and that more are."""
    by_count, more = np.eye(1, most + 1)[0], 0.0
    for q, p in zip(down.tolist(), up.tolist(), strict=True):
        failing = by_count * q
        by_count *= p
        by_count[1:] += failing[:-1]
        more += failing[-1]
    return min(1.0, float(by_count.sum())), min(1.0, float(more))


def log_binomial(total: int, chosen: int) -> float:
    """ln C(total, chosen)."""
    return math.lgamma(total + 1) - math.lgamma(chosen + 1) - math.lgamma(total - chosen + 1)


def cut_count(z: float, element_count: int, level: int) -> float:
    """Y_i = Z_i C(n, i)."""
    return _exp(math.log(z) + log_binomial(element_count, level)) if z else 0.0


def is_under_one_cut(z: float, element_count: int, level: int) -> bool:
    """Y_i is a whole number, so a Z_i that is at most this is 0."""
    return cut_count(z, element_count, level) < 0.999


def limit_mean_up_time(
    smallest_cut: int, cuts: float, failure_rate: float, repair_rate: float
) -> float:
    """1 / (λ ρ^(s-1) s Y_s): the mean up time as ρ → 0, given the Y_s cuts of least size s."""
    log_rate = smallest_cut * math.log(failure_rate) - (smallest_cut - 1) * math.log(repair_rate)
    return _exp(-log_rate - math.log(smallest_cut * cuts))


def limit_mean_down_time(smallest_cut: int, repair_rate: float) -> float:
    """1 / (s μ): the mean down time as ρ → 0."""
    return 1 / (smallest_cut * repair_rate)


def steady_state_by_critical_level(
    element_count: int, log_rho: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """SteadyState's three logarithms for a network that always goes down at failure k.

    They run over k from 0 to n + 1, which stands for never. Any spectrum is a mixture of such
    networks with weights Z_k - Z_{k-1}, and so are its figures. Intervals are built on that.
    """
    log_p = log_level_probabilities(element_count, log_rho)
    never = [-math.inf]
    crossings = log_p[:-1] + np.log(np.arange(element_count, 0, -1))
    # Far beyond the peak, the sum upward is 1, and the sum downward is a geometric series.
    stop = len(log_p) - int(np.argmax(log_p[::-1] > -_NEGLIGIBLE))
    tail = log_p[stop:].copy()
    if np.isfinite(tail).all():
        tail[:-1] -= np.log(-np.expm1(np.diff(tail)))
    return (
        np.concatenate([np.logaddexp.accumulate(log_p[:stop][::-1])[::-1], tail, never]),
        np.concatenate([never, np.logaddexp.accumulate(log_p[:stop]), np.zeros(len(tail))]),
        np.concatenate([never, crossings, never]),
    )


def life_by_critical_level(element_count: int) -> FloatArray:
    """The mean time to failure times λ, over the same k."""
    return np.concatenate([[0.0], np.cumsum(_waits(element_count)), [math.inf]])


def _waits(element_count: int) -> FloatArray:
    """With i failed, the mean wait for the next failure, times λ."""
    return 1 / np.arange(element_count, 0, -1, dtype=np.float64)


def _log_dot(factors: FloatArray, logs: FloatArray) -> float:
    """ln Σ factors · exp(logs), for factors that are not negative."""
    counts = factors > 0
    counts &= logs >= logs.max(initial=-math.inf, where=counts) - _NEGLIGIBLE
    terms = np.log(factors[counts]) + logs[counts]
    largest = float(terms.max(initial=-math.inf))
    if largest == -math.inf:
        return largest
    return largest + math.log(np.exp(terms - largest).sum())


def _exp(value: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(value))

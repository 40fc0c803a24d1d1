"""What the smallest cuts alone would give, and which levels carry the unavailability."""

import math

import numpy as np

from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.model.rates import Rates

_SHARE_LISTED = 0.999


def estimate_limits(
    sampled: SpectrumEstimate, rates: Rates, confidence: float, smallest_cut: int | None
) -> dict[str, Estimate]:
    """s and Y_s, and the mean times as ρ → 0. Give `smallest_cut` if the network's shape tells it.

    Where s is in doubt, only its range is given.
    """
    element_count = sampled.element_count
    if sampled.z[0] == 1 or sampled.z[-1] == 0:
        return {}
    size = smallest_cut or sampled.lowest_level_seen_down
    rows = sampled.spectrum(np.arange(sampled.fewest_failures, size + 1), confidence)
    possible = (
        int(level)
        for level, high in zip(rows.levels, rows.high, strict=True)
        if not reliability.is_under_one_cut(high, element_count, level)
    )
    least = smallest_cut or next(possible, size)
    limits = {"smallest_cut": Estimate(size, least, size)}
    if least < size:
        return limits

    if (count := sampled.cut_count(size)) is not None:
        cuts = Estimate(count, count, count)
    else:
        ends = rows.z[-1], rows.low[-1], rows.high[-1]
        cuts = Estimate(*(max(1.0, reliability.cut_count(z, element_count, size)) for z in ends))
    limits["cut_count"] = cuts
    if rates.failure_rate and rates.repair_rate:
        limits["mean_up_time"] = Estimate(
            *(
                reliability.limit_mean_up_time(size, end, rates.failure_rate, rates.repair_rate)
                for end in (cuts.value, cuts.high, cuts.low)
            )
        )
        down_time = reliability.limit_mean_down_time(size, rates.repair_rate)
        limits["mean_down_time"] = Estimate(down_time, down_time, down_time)
    return limits


def unavailability_by_level(sampled: SpectrumEstimate, log_rho: float) -> dict[int, float]:
    """Each level's share, for the fewest levels that carry 99.9% of it."""
    with np.errstate(divide="ignore"):
        terms = np.log(sampled.z) + reliability.log_level_probabilities(
            sampled.element_count, log_rho
        )
    if terms.max() == -math.inf:
        return {}
    shares = np.exp(terms - terms.max())
    shares /= shares.sum()
    carrying = np.flatnonzero(shares)
    largest_first = carrying[np.argsort(-shares[carrying], kind="stable")]
    count = np.searchsorted(np.cumsum(shares[largest_first]), _SHARE_LISTED) + 1
    return {int(level): float(shares[level]) for level in np.sort(largest_first[:count])}

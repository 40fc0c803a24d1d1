"""Confidence bounds for a proportion, and for a weighted sum of sampled proportions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpurel.model.arrays import FloatArray, IntArray, kinds_of


def clopper_pearson(
    hits: IntArray, trials: IntArray | int, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """The two-sided interval for each number of hits. With no trials it is 0 to 1."""
    from scipy.special import betainccinv, betaincinv

    tail = (1 - confidence) / 2
    # Many levels of one sample have the same hits.
    distinct, place = np.unique(hits, return_inverse=True)
    if not isinstance(trials, int):
        distinct, place = hits, np.arange(len(hits))
    misses = trials - distinct
    low = np.where(distinct > 0, betaincinv(np.maximum(distinct, 1), misses + 1, tail), 0.0)
    high = np.where(misses > 0, betainccinv(distinct + 1, np.maximum(misses, 1), tail), 1.0)
    return low[place], high[place]


@dataclass(frozen=True)
class SampledSum:
    """An estimate, and how far each sampled outcome lies from its sample's mean."""

    mean: float
    deviations: FloatArray
    """Each is divided by its sample's size, and so is what one such trial adds to the estimate."""
    frequencies: FloatArray
    """The trials with each outcome."""
    headroom: float
    """The most that one more trial could add, whether or not its outcome was ever seen."""


def upper_bound(sums: Sequence[SampledSum], confidence: float) -> float:
    """The upper end of a two-sided interval for the total of independent sums."""
    frequencies = np.concatenate([part.frequencies for part in sums])
    deviations = np.concatenate([part.deviations for part in sums])
    moments = spread_and_spike(
        deviations[frequencies > 0, None], frequencies[frequencies > 0, None]
    )
    headroom = np.array([max(part.headroom for part in sums)], float)
    return sum(part.mean for part in sums) + float(gamma_margin(*moments, headroom, confidence)[0])


def gamma_margin(
    spread: FloatArray, spike: FloatArray, room: FloatArray, confidence: float
) -> FloatArray:
    """How far above each estimate its two-sided interval ends. For the other end, negate `spike`.

    `spread` is the standard error, and `spike` is the third cumulant over the variance. `room` is
    the most that one more trial could add.

    Clopper and Pearson's bound for a rare event gives each hit a weight drawn from Exp(1), adds
    one more hit, and takes a quantile. This does the same for outcomes of unequal worth, as Fay
    and Feuer (1997) do, with the extra trial as bad as can be. That trial is what covers outcomes
    that were never seen. The quantile is that of a gamma law with the same three cumulants.
    """
    extra = np.where(np.isinf(room), 0, room)
    # Scaled, since the square of 1e-300 is 0.
    scale = np.maximum(spread, np.abs(extra))
    spread, spike, extra = np.array([spread, spike, extra]) / np.where(scale > 0, scale, 1)
    variance = spread**2 + extra**2
    skewness = 2 * (spike * spread**2 + extra**3) / np.where(variance > 0, variance, 1) ** 1.5
    quantiles = _standard_quantiles((1 - confidence) / 2, skewness)
    return np.asarray(room + scale * np.sqrt(variance) * quantiles)


def spread_and_spike(
    deviations: FloatArray, frequencies: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """For `gamma_margin`. `deviations` has a row for each outcome and a column for each sum."""
    scale = np.abs(deviations).max(axis=0, initial=0)
    scaled = deviations / np.where(scale > 0, scale, 1)
    squares = frequencies * scaled * scaled
    variance, third = squares.sum(axis=0), (squares * scaled).sum(axis=0)
    return scale * np.sqrt(variance), scale * third / np.where(variance > 0, variance, 1)


def _standard_quantiles(tail: float, skewness: FloatArray) -> FloatArray:
    """The point with `tail` above it, in each gamma law with mean 0, variance 1 and such a skew."""
    from scipy.special import gammainccinv, gammaincinv, ndtri

    normal = -float(ndtri(tail))
    points = normal + skewness * (normal**2 - 1) / 6
    for sign, inverse in (1, gammainccinv), (-1, gammaincinv):
        is_skewed = sign * skewness >= 1e-2
        # Most nodes of a large network have the same skew, and the inverse is slow.
        shape, kind = kinds_of(4 / skewness[is_skewed] ** 2)
        points[is_skewed] = (sign * (inverse(shape, tail) - shape) / np.sqrt(shape))[kind]
    return points

"""The laws of repair times. Each is scaled to a mean of 1, and takes times and shapes as arrays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from gpurel.model.arrays import FloatArray

_OfTime = Callable[[FloatArray, FloatArray], FloatArray]
_OfShape = Callable[[FloatArray], FloatArray]


class RepairLaw(NamedTuple):
    log_survival: _OfTime
    partial_mean: _OfTime
    """The integral of the survival, up to that time."""
    mean_square: _OfShape
    longest: _OfShape
    """The survival's integral from here on is below 1e-15."""
    has_shape: bool = True


def _weibull_wear(time: FloatArray, shape: FloatArray) -> FloatArray:
    return np.asarray((time * special.gamma(1 + 1 / shape)) ** shape)


def _normal_score(time: FloatArray, sigma: FloatArray) -> FloatArray:
    return np.asarray(np.log(time) / sigma + sigma / 2)


LAWS = {
    "exponential": RepairLaw(
        log_survival=lambda t, _: -t,
        partial_mean=lambda t, _: -np.expm1(-t),
        mean_square=lambda shape: 0 * shape + 2,
        longest=lambda shape: 0 * shape + 45,
        has_shape=False,
    ),
    "weibull": RepairLaw(
        log_survival=lambda t, k: -_weibull_wear(t, k),
        # The first form keeps its digits where the wear underflows.
        partial_mean=lambda t, k: np.where(
            _weibull_wear(t, k) < 1e-16, t, special.gammainc(1 / k, _weibull_wear(t, k))
        ),
        mean_square=lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2,
        longest=lambda k: (45 + 5 / k) ** (1 / k) / special.gamma(1 + 1 / k),
    ),
    "lognormal": RepairLaw(
        log_survival=lambda t, s: special.log_ndtr(-_normal_score(t, s)),
        partial_mean=lambda t, s: (
            t * special.ndtr(-_normal_score(t, s)) + special.ndtr(_normal_score(t, s) - s)
        ),
        mean_square=lambda s: np.exp(s**2),
        longest=lambda s: np.exp(s**2 / 2 + 9 * s),
    ),
    "gamma": RepairLaw(
        log_survival=lambda t, k: np.log(special.gammaincc(k, k * t)),
        partial_mean=lambda t, k: t * special.gammaincc(k, k * t) + special.gammainc(k + 1, k * t),
        mean_square=lambda k: 1 + 1 / k,
        longest=lambda k: 1 + 45 / k + 10 / np.sqrt(k),
    ),
    "fixed": RepairLaw(
        log_survival=lambda t, _: np.where(t <= 1, 0, -np.inf),
        partial_mean=lambda t, _: np.minimum(t, 1),
        mean_square=lambda shape: 0 * shape + 1,
        longest=lambda shape: 0 * shape + 1,
        has_shape=False,
    ),
}

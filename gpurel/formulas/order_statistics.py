"""The mean time until k of n alike elements have failed."""

import numpy as np

from gpurel.formulas import quadrature
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.ending import Watch
from gpurel.model.laws import Laws

_AT_EACH_END = 100
_BETWEEN = 300


def some_waits(laws: Laws, watch: Watch) -> tuple[IntArray, FloatArray]:
    """Enough values of k to interpolate the others, and their mean times."""
    from scipy.special import betainc, expit

    size = len(laws.kind_of)
    spread = expit(np.linspace(-1, 1, _BETWEEN) * np.log(size)) * (size + 1)
    ends = np.arange(_AT_EACH_END)
    levels = np.unique(np.concatenate([1 + ends, spread.astype(int), size - ends]).clip(1, size))

    def fewer_have_failed(times: FloatArray) -> FloatArray:
        watch()
        return np.asarray(betainc(size - levels + 1, levels, laws.chances(times).up))

    return levels, quadrature.to_infinity(fewer_have_failed, laws.early, 1e-8)


def all_waits(size: int, levels: IntArray, waits: FloatArray) -> FloatArray:
    """For k from 0 to n + 1, which stands for never."""
    from scipy.interpolate import CubicSpline

    found = np.full(size + 2, np.inf)
    found[0], found[levels] = 0, waits
    if len(missing := np.setdiff1d(np.arange(1, size), levels)):
        known, wanted = (np.log(each / (size + 1 - each)) for each in (levels, missing))
        is_usable = np.isfinite(waits) & (waits > 0)
        found[missing] = np.exp(CubicSpline(known[is_usable], np.log(waits[is_usable]))(wanted))
    return found

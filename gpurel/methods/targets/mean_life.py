"""The mean time to failure with no repair, as a weighted sum of the survival at some times.

With constant rates, any network's survival R has R(kt) ≤ R(t)^k for k ≥ 1 (Birnbaum, Esary and
Marshall, 1966). So once R is small it stays so, and no long tail can hide from the sum.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from gpurel.kernels import chance_tables
from gpurel.kernels.tally import ROWS, WORD, Experiment, Table
from gpurel.model.arrays import FloatArray
from gpurel.runs.runner import Runner

Survival = Callable[[FloatArray], FloatArray]
"""At each of some times. It may be sampled."""

_EARLY, LATE = 0.9, 0.02
FEWEST_MASKS = ROWS * WORD
_TRIED_AT_ONCE = 8
_MOST_ROUNDS = 12
_STEPS_IN_A_DOUBLING = 2**20
_LEAST_EXPONENT = -1100


def life_rule(
    survival: Survival, rates: FloatArray, error: float
) -> tuple[float, FloatArray, FloatArray]:
    """A constant, times and weights, good to about this relative error.

    It is the trapezoid rule in u, where ln t = centre + width · sinh u. The network must be up at
    first, and down in the end.
    """
    all_have_failed = (math.log(len(rates)) + 5) / rates[rates > 0].min()
    early, late = bracket(survival, math.log(0.1 / rates.sum()), math.log(all_have_failed))
    centre, width, step = (early + late) / 2, (late - early) / 4, -3.3 / math.log(error)
    last = late + math.log(math.log(error) / math.log(2 * LATE))
    first, stop = (
        math.asinh((end - centre) / width) for end in (early + math.log(error / 100), last)
    )
    u = np.arange(math.floor(first / step), math.ceil(stop / step) + 1) * step
    times = np.exp(centre + width * np.sinh(u))
    weights = times * width * np.cosh(u) * step
    is_up = times < math.exp(early) * math.sqrt(error)
    return float(weights[is_up].sum()), times[~is_up], weights[~is_up]


def failed_by(times: FloatArray | float, rates: FloatArray) -> FloatArray:
    """A row for each time, with each element's chance."""
    with np.errstate(over="ignore"):
        return -np.expm1(-np.multiply.outer(times, rates))


class Ageing:
    """Names a time by a level, so that runs with different seeds have the same experiments."""

    def __init__(self, chances_at: Callable[[float], FloatArray]) -> None:
        self._chances_at = chances_at
        self._table = lru_cache(maxsize=1)(self._make_table)

    def masks_at(self, times: FloatArray) -> list[Experiment]:
        levels = np.rint((np.log2(times) - _LEAST_EXPONENT) * _STEPS_IN_A_DOUBLING).astype(int)
        return [
            Experiment("states", at, make_table=partial(self._table, at)) for at in levels.tolist()
        ]

    def try_out(self, runner: Runner, times: FloatArray) -> FloatArray:
        """A rough survival at each."""
        tallies = runner.try_out(self.masks_at(times), FEWEST_MASKS)
        return np.array([1 - tally.counts.sum() / tally.trials for tally in tallies])

    def _make_table(self, level: int) -> Table:
        time = float(np.exp2(level / _STEPS_IN_A_DOUBLING + _LEAST_EXPONENT))
        return chance_tables.for_states(self._chances_at(time), None)


def bracket(survival: Survival, early: float, late: float) -> tuple[float, float]:
    """Narrows in on ln t for a time when it is nearly always up, and one when it seldom is."""
    for _ in range(_MOST_ROUNDS):
        tried = np.linspace(early, late, _TRIED_AT_ONCE + 2)[1:-1]
        up = survival(np.exp(tried))
        late = float(tried[up <= LATE].min(initial=late))
        early = float(tried[(up >= _EARLY) & (tried < late)].max(initial=early))
        if np.count_nonzero((tried > early) & (tried < late)) >= 3:
            break
    return early, late

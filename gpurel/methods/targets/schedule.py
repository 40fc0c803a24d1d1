"""Which times to show, and at which to sum the survival for the mean time to failure."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gpurel.formulas.quadrature import gauss_rule
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import Chances
from gpurel.model.errors import InputError
from gpurel.model.laws import Laws

Survival = Callable[[FloatArray], FloatArray]
"""At each of some times. It may be sampled."""

_EARLY, _LATE = 0.9, 0.02
_TRIED_AT_ONCE = 8
_MOST_ROUNDS = 12
_ROWS = 20
_ROUND_STEPS = (1, 2, 2.5, 5, 10)
# A pilot that saw _LATE may have been lucky.
_SURELY_LATE = 2.5 * _LATE
_POINTS_IN_A_PANEL = 5
_PANEL_LENGTH = 4
_MOST_PANELS = 80
_GRADING = 0.15


def telling_span(survival: Survival, laws: Laws) -> tuple[float, float]:
    """A time when the network is nearly always up, and one when it seldom is."""
    early, late = _bracket(survival, math.log(laws.early), math.log(laws.late))
    return math.exp(early), math.exp(late)


def round_times(survival: Survival, early: float, late: float) -> FloatArray:
    """Up to where the survival is small."""
    tried = np.geomspace(early, late, 16)
    end = float(tried[survival(tried) <= _LATE].min(initial=late))
    unit = math.floor(math.log10(end / _ROWS))
    step = next(step for step in _ROUND_STEPS if step * 10.0**unit * _ROWS >= end)
    count = math.ceil(end / (step * 10.0**unit))
    return np.array([float(f"{step * row}e{unit}") for row in range(1, count + 1)])


def at_constant_rates(rates: FloatArray, time: float) -> Chances:
    with np.errstate(over="ignore"):
        down = -np.expm1(-time * rates)
    return Chances(down, 1 - down)


def life_rule(
    survival: Survival, rates: FloatArray, error: float
) -> tuple[float, FloatArray, FloatArray]:
    """A constant, times and weights, good to about this relative error.

    It is the trapezoid rule in u, where ln t = centre + width · sinh u. The network must be up at
    first, and down in the end. With constant rates, any network's survival R has R(kt) ≤ R(t)^k for
    k ≥ 1 (Birnbaum, Esary and Marshall, 1966), so no long tail can hide from the sum.
    """
    all_have_failed = (math.log(len(rates)) + 5) / rates[rates > 0].min()
    early, late = _bracket(survival, math.log(0.1 / rates.sum()), math.log(all_have_failed))
    centre, width, step = (early + late) / 2, (late - early) / 4, -3.3 / math.log(error)
    last = late + math.log(math.log(error) / math.log(2 * _LATE))
    first, stop = (
        math.asinh((end - centre) / width) for end in (early + math.log(error / 100), last)
    )
    u = np.arange(math.floor(first / step), math.ceil(stop / step) + 1) * step
    times = np.exp(centre + width * np.sinh(u))
    weights = times * width * np.cosh(u) * step
    is_up = times < math.exp(early) * math.sqrt(error)
    return float(weights[is_up].sum()), times[~is_up], weights[~is_up]


def sampling_rule(
    laws: Laws, early: float, late: float
) -> tuple[float, FloatArray, FloatArray, FloatArray]:
    """A constant, times, weights, and the most that the survival can be at each.

    The panels are even in Fisher's distance between the elements' states. No network's survival
    can change faster than that, so no step can hide between two times.
    """
    start, end = 1e-5 * early, late
    while _most_survival(laws, late, np.array([end]))[0] * end > 1e-5 * early:
        if (end := 1.5 * end) > 1e30 * late:
            raise InputError("These laws have tails too heavy to sample a mean time to failure.")
    logs = np.linspace(
        math.log(start), math.log(end), max(100, min(4000, 10**7 // laws.kind_count))
    )
    angles = (2 * np.arcsin(np.sqrt(laws.chances(np.exp([log])).down[0])) for log in logs)
    steps = [np.sqrt((after - before) ** 2 @ laws.sizes) for before, after in pairwise(angles)]
    distances = np.cumsum([0, *np.diff(logs) / _graded(np.array(steps), logs)])
    panels = min(_MOST_PANELS, math.ceil(distances[-1] / _PANEL_LENGTH))
    edges = np.interp(np.linspace(0, distances[-1], panels + 1), distances, logs)
    points, weights = (
        each.ravel() for each in gauss_rule(edges[:-1], edges[1:], _POINTS_IN_A_PANEL)
    )
    times = np.exp(points)
    return start, times, weights * times, _most_survival(laws, late, times)


def _graded(steps: FloatArray, logs: FloatArray) -> FloatArray:
    """The span of ln t for each unit of distance. It grows only slowly away from a steep part."""
    spans, slope = 1 / (2 + steps / np.diff(logs)), _GRADING * logs[1:]
    after = np.minimum.accumulate(spans - slope) + slope
    before = np.minimum.accumulate((spans + slope)[::-1])[::-1] - slope
    return np.asarray(np.minimum(after, before))


def _most_survival(laws: Laws, late: float, times: FloatArray) -> FloatArray:
    """If each element's survival is raised to a power c ≥ 1, a network's is at most R^c."""
    then, found = laws.exposures(np.array([late]))[0], []
    is_ageing = (then > 0) & (then < np.inf)
    for time in times:
        now = laws.exposures(np.array([time]))[0]
        power = np.min(now[is_ageing] / then[is_ageing], initial=np.inf)
        found.append(min(_SURELY_LATE**power, float(laws.survivors(now))) if time >= late else 1)
    return np.array(found)


def _bracket(survival: Survival, early: float, late: float) -> tuple[float, float]:
    """Narrows in on ln t for a time when it is nearly always up, and one when it seldom is."""
    for _ in range(_MOST_ROUNDS):
        tried = np.linspace(early, late, _TRIED_AT_ONCE + 2)[1:-1]
        up = survival(np.exp(tried))
        late = float(tried[up <= _LATE].min(initial=late))
        early = float(tried[(up >= _EARLY) & (tried < late)].max(initial=early))
        if np.count_nonzero((tried > early) & (tried < late)) >= 3:
            break
    return early, late

"""Integrals of functions that are cheap only when they get many points at once."""

from collections.abc import Callable

import numpy as np

from gpurel.model.arrays import FloatArray

Integrand = Callable[[FloatArray], FloatArray]
"""Gives a row for each point, with a column for each function."""

_POINTS = 20
_PANELS_AT_ONCE = 3
_MOST_HALVINGS = 50
_MOST_PANELS = 4000
_FURTHEST = 1e120


def gauss_rule(starts: FloatArray, stops: FloatArray, points: int) -> tuple[FloatArray, FloatArray]:
    """A row of points, and one of weights, for each panel."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    halves = (stops - starts)[:, None] / 2
    return starts[:, None] + halves * (nodes + 1), halves * weights


def integrate(
    integrand: Integrand, edges: FloatArray, tolerance: FloatArray | float, floor: float
) -> FloatArray:
    """Halves each panel until that changes no integral by its `tolerance`, or else by `floor`."""

    def sums(starts: FloatArray, stops: FloatArray) -> FloatArray:
        found = []
        for first in range(0, len(starts), _PANELS_AT_ONCE):
            some = slice(first, first + _PANELS_AT_ONCE)
            points, weights = gauss_rule(starts[some], stops[some], _POINTS)
            values = integrand(points.ravel()).reshape(*points.shape, -1)
            found.append(np.einsum("pn,pnc->pc", weights, values))
        return np.concatenate(found)

    starts, stops = edges[:-1], edges[1:]
    coarse = sums(starts, stops)
    total: FloatArray = np.zeros(coarse.shape[1])
    for _ in range(_MOST_HALVINGS):
        middles = np.where(starts > 0, np.sqrt(starts) * np.sqrt(stops), stops / 8)
        starts, stops = np.append(starts, middles), np.append(middles, stops)
        halves = sums(starts, stops)
        fine = np.add(*np.split(halves, 2))
        allowed = tolerance * (total + fine.sum(axis=0)) + floor
        is_open = (np.abs(fine - coarse) > allowed).any(axis=1)
        total += fine[~is_open].sum(axis=0)
        starts, stops, coarse = (each[np.tile(is_open, 2)] for each in (starts, stops, halves))
        if not 0 < len(starts) < _MOST_PANELS:
            break
    total += coarse.sum(axis=0)
    return total


def to_infinity(
    chances: Integrand, early: float, tolerance: FloatArray | float = 1e-9
) -> FloatArray:
    """For chances whose sum falls to 0, and changes little before `early`. Some may be infinite."""
    edges, floor = np.array([0, early]), 1e-12 * early
    while True:
        further = edges[-1] * 4.0 ** np.arange(1, 5)
        tails = chances(further) * further[:, None]
        is_small = tails.sum(axis=1) < floor
        edges = np.append(edges, further[: np.argmax(is_small) + 1] if is_small.any() else further)
        if is_small.any() or edges[-1] > min(early * _FURTHEST, 1e300):
            break
    totals = integrate(chances, edges, tolerance, floor)
    return np.where(tails[-1] > 1e-6 * totals + floor, np.inf, totals)

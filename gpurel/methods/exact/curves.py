"""Exact survival over time: of a network that never changes, and through a solved core."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from gpurel.formulas import quadrature
from gpurel.methods.exact.diagram import Diagram
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.exact.truth_table import TruthTable
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import Chances
from gpurel.model.laws import Laws

CoreSolution = Diagram | TruthTable
ChancesAt = Callable[[float], Chances]
"""Each element's, at a time."""

_TIMES_AT_ONCE = 8


def survival_of(
    reduction: Reduction, core: CoreSolution, chances_at: ChancesAt, times: FloatArray
) -> FloatArray:
    found = []
    for some in np.split(times, range(_TIMES_AT_ONCE, len(times), _TIMES_AT_ONCE)):
        then = [reduction.at(*chances_at(time)) for time in some]
        rows = Chances(*map(np.array, zip(*(each.core for each in then), strict=True)))
        found.append(core.survival(rows) * [each.factor_up for each in then])
    return np.concatenate(found)


class ExactCurve(Protocol):
    def survival(self, times: FloatArray) -> FloatArray: ...

    def figures(self, times: FloatArray) -> tuple[FloatArray, ...]:
        """The chances of being down and up, and the density."""

    def mean_life(self) -> float: ...


class Unchanging:
    """A network that is never up, or never fails."""

    def __init__(self, is_up: bool) -> None:
        self._up = float(is_up)

    def survival(self, times: FloatArray) -> FloatArray:
        return np.full(len(times), self._up)

    def figures(self, times: FloatArray) -> tuple[FloatArray, ...]:
        return 1 - self.survival(times), self.survival(times), 0 * times

    def mean_life(self) -> float:
        return np.inf if self._up else 0.0


class SolvedCore:
    def __init__(self, reduction: Reduction, core: CoreSolution, laws: Laws) -> None:
        self._reduction, self._core, self._laws = reduction, core, laws

    def survival(self, times: FloatArray) -> FloatArray:
        return survival_of(self._reduction, self._core, self._laws.by_element, times)

    def figures(self, times: FloatArray) -> tuple[FloatArray, ...]:
        rows, laws = [], self._laws
        for time in times:
            reduced = self._reduction.at(*laws.by_element(time))
            down, up = self._core.down_and_up(reduced.core)
            birnbaum = reduced.birnbaum(
                up, self._core.birnbaum(reduced.core, is_seldom_up=up < down)
            )
            with np.errstate(invalid="ignore"):
                density = birnbaum @ laws.densities(np.array([time]))[0, laws.kind_of]
            rows.append((*reduced.down_and_up(down, up), density))
        return tuple(np.array(rows).T)

    def mean_life(self) -> float:
        (life,) = quadrature.to_infinity(lambda t: self.survival(t)[:, None], self._laws.early)
        return float(life)

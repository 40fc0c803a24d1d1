"""Writes an exact curve and mean time to failure in the record."""

from typing import Protocol

import numpy as np

from gpurel.formulas import quadrature
from gpurel.methods.exact.diagram import Diagram
from gpurel.methods.exact.reduction import Reduction
from gpurel.methods.exact.tree import Tree
from gpurel.methods.exact.truth_table import TruthTable
from gpurel.methods.targets import schedule
from gpurel.methods.targets.mean_life import Survival
from gpurel.model.arrays import FloatArray
from gpurel.model.chances import Chances
from gpurel.model.laws import Laws
from gpurel.records.ageing_record import LifetimeRecord, bounded


class Solved(Protocol):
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
    def __init__(self, reduction: Reduction, core: Diagram | TruthTable, laws: Laws) -> None:
        self._reduction, self._core, self._laws = reduction, core, laws

    def survival(self, times: FloatArray) -> FloatArray:
        then = [self._reduction.at(*self._laws.by_element(time)) for time in times]
        rows = Chances(*map(np.array, zip(*(each.core for each in then), strict=True)))
        return self._core.survival(rows) * [each.factor_up for each in then]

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


def note_exact(record: LifetimeRecord, solved: Solved, laws: Laws) -> None:
    times = note_times(record, solved.survival, schedule.telling_span(solved.survival, laws))
    downs, ups, densities, *by_count = solved.figures(times)
    record.findings["exact"][:] = [
        {
            "unavailability": down if down < up else 1 - up,
            "availability": 1 - down if down < up else up,
            "failure_frequency": bounded(density),
            "birnbaum": None,
        }
        for down, up, density in zip(downs.tolist(), ups.tolist(), densities, strict=True)
    ]
    if isinstance(solved, Tree) and solved.has_source:
        life, stays = solved.mean_times()
        at_least = np.cumsum(stays[::-1])[::-1]
        record.course["outputs"] = [
            {
                "working": count,
                "mean_time": bounded(stays[count]),
                "mean_time_at_least": bounded(at_least[count]),
                "probabilities": chances,
            }
            for count, chances in enumerate(by_count[0].T.clip(max=1).tolist())
        ]
    else:
        life = solved.mean_life()
    record.findings["life"] = {"certain": bounded(life), "levels": [], "weights": []}


def note_times(record: LifetimeRecord, survival: Survival, span: tuple[float, float]) -> FloatArray:
    times = record.asked_times or schedule.round_times(survival, *span).tolist()
    record.course["times"] = times
    record.findings["exact"] = [None] * len(times)
    record.findings["frames"] = [None] * len(times)
    return np.array(times)

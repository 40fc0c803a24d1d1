"""How each element ages: at a constant rate, by wear, or both."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.chances import Chances, ElementRates

NO_DISTRIBUTION = -1


@dataclass(frozen=True, eq=False)
class Laws:
    """Alike elements share a kind. It survives with chance exp(-rate t) · wear(t)^copies."""

    kind_of: IntArray
    rates: FloatArray
    scales: FloatArray
    """Of Weibull's law. It is infinite where there is none."""
    shapes: FloatArray
    copies: FloatArray
    frozen_of: IntArray
    """A place in `frozen`, where that is the wear."""
    frozen: tuple[Any, ...] = ()

    @classmethod
    def of(cls, by_element: FloatArray, frozen: Mapping[int, Any]) -> "Laws":
        """From a row for each element, with its five fields."""
        # np.unique along an axis takes seconds on a million rows.
        order = np.lexsort(by_element.T[::-1])
        is_new = np.append(True, (by_element[order[1:]] != by_element[order[:-1]]).any(axis=1))
        kind_of = (np.cumsum(is_new) - 1)[np.argsort(order)]
        rates, scales, shapes, copies, frozen_of = by_element[order[is_new]].T.copy()
        distinct = tuple(frozen.values())
        return cls(kind_of, rates, scales, shapes, copies, frozen_of.astype(int), distinct)

    def take(self, elements: IntArray) -> "Laws":
        return replace(self, kind_of=self.kind_of[elements])

    @property
    def kind_count(self) -> int:
        return len(self.rates)

    @cached_property
    def sizes(self) -> IntArray:
        return np.bincount(self.kind_of, minlength=self.kind_count)

    @cached_property
    def is_mortal(self) -> BoolArray:
        has_wear = np.isfinite(self.scales) | (self.frozen_of != NO_DISTRIBUTION)
        return np.asarray((self.rates > 0) | has_wear)

    def exposures(self, times: FloatArray) -> FloatArray:
        """-ln of the survival, with a row for each time and a column for each kind."""
        with np.errstate(all="ignore"):
            wear = (times[:, None] / self.scales) ** self.shapes
            for place, frozen in enumerate(self.frozen):
                wear[:, self.frozen_of == place] = -_log_survival(frozen, times)[:, None]
            return np.asarray(times[:, None] * self.rates + self.copies * wear)

    def hazards(self, times: FloatArray) -> FloatArray:
        with np.errstate(all="ignore"):
            wear = self.shapes / self.scales * (times[:, None] / self.scales) ** (self.shapes - 1)
            for place, frozen in enumerate(self.frozen):
                logs = frozen.logpdf(times) - _log_survival(frozen, times)
                wear[:, self.frozen_of == place] = np.exp(logs)[:, None]
            return np.asarray(self.rates + self.copies * np.where(np.isnan(wear), 0, wear))

    def chances(self, times: FloatArray) -> Chances:
        exposures = self.exposures(times)
        return Chances(-np.expm1(-exposures), np.exp(-exposures))

    def densities(self, times: FloatArray) -> FloatArray:
        up = self.chances(times).up
        return np.where(up > 0, self.hazards(times), 0) * up

    def by_element(self, time: float) -> Chances:
        return Chances(*(each[self.kind_of] for each in self.by_kind(time)))

    def by_kind(self, time: float) -> Chances:
        return Chances(*(each[0] for each in self.chances(np.array([time]))))

    def as_rates(self, time: float) -> ElementRates:
        """With these, a network's failure frequency is its density at that time."""
        down, densities = self.by_element(time).down, self.densities(np.array([time]))[0]
        rates = np.divide(densities[self.kind_of], down, out=0 * down, where=down > 1e-300)
        return ElementRates(down, rates, None)

    @cached_property
    def early(self) -> float:
        """A time by which, as a rule, nothing has failed."""
        at_first = self.exposures(np.zeros(1))[0]
        return self._when(lambda exposures: (exposures - at_first) @ self.sizes > 0.1)

    @cached_property
    def late(self) -> float:
        """A time by which everything has, as a rule."""
        return self._when(lambda exposures: self.survivors(exposures) < 0.005)

    def survivors(self, exposures: FloatArray) -> FloatArray:
        """How many are expected to be left, of those that can fail."""
        return np.asarray(np.exp(-exposures) @ (self.sizes * self.is_mortal))

    def fingerprint(self) -> str:
        probes = np.array([self.early, math.sqrt(self.early * self.late), self.late])
        digits = [f"{each:.9g}" for each in self.chances(probes).down.ravel().tolist()]
        text = self.kind_of.astype("<i8").tobytes() + f"{self.early:.9g} {digits}".encode()
        return hashlib.sha256(text).hexdigest()

    def _when(self, has_come: Callable[[FloatArray], Any]) -> float:
        if not self.is_mortal.any():
            return 1.0
        before, after = -650.0, 650.0
        for _ in range(30):
            middle = (before + after) / 2
            is_past = has_come(self.exposures(np.exp([middle]))[0])
            before, after = (before, middle) if is_past else (middle, after)
        return math.exp(after)


def _log_survival(frozen: Any, times: FloatArray) -> FloatArray:
    """SciPy's newer distributions have another name for it."""
    logs = (frozen.logsf if hasattr(frozen, "logsf") else frozen.logccdf)(times)
    return np.where(np.isnan(logs), -np.inf, logs)

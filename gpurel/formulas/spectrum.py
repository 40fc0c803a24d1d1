"""Z_i at the levels that were asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from gpurel.formulas.estimates import MOST_ROOM
from gpurel.model.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The chance that the network is down when exactly i edges have failed.

    Attributes
    ----------
    levels : ndarray of int
        Each row's i, in rising order.
    z, low, high : ndarray of float
        Z_i and its interval. All three are equal in an exact row.
    methods : tuple of str
        How each row was found: "exact", "rare", "orderings" or "masks". It is "bounded" where a
        time limit left the level with no trials.
    supported : ndarray of bool
        False where the trials say too little for `z` to mean anything. The interval still holds.
    """

    levels: IntArray
    z: FloatArray
    low: FloatArray
    high: FloatArray
    methods: tuple[str, ...]
    _element_count: int = field(repr=False)
    _cut_counts: Mapping[int, int] = field(repr=False)
    _marks_rows: bool = field(default=True, repr=False)
    """Not those of a file that was saved with no marks, which opens as it was."""

    @property
    def supported(self) -> BoolArray:
        return self.high <= MOST_ROOM * self.z

    @classmethod
    def _from_rows(cls, rows: Sequence[Mapping[str, Any]], element_count: int) -> "Spectrum":
        z, low, high = (np.array([row[end] for row in rows], float) for end in ("z", "low", "high"))
        counts = {row["i"]: int(Decimal(row["count"])) for row in rows if row["method"] == "exact"}
        levels, methods = (
            np.array([row["i"] for row in rows], int),
            tuple(row["method"] for row in rows),
        )
        return cls(
            levels,
            z,
            low,
            high,
            methods,
            element_count,
            counts,
            any("supported" in row for row in rows),
        )

    def _never_falling(self) -> "Spectrum":
        """Masks sample each level apart, so their rows can fall by chance. This pools those."""
        if not (np.diff(self.z) < 0).any():
            return self
        from scipy.optimize import isotonic_regression

        is_exact = self.low == self.high
        floor = np.maximum.accumulate(np.where(is_exact, self.z, 0))
        ceiling = np.minimum.accumulate(np.where(is_exact, self.z, 1)[::-1])[::-1]
        z = self.z.copy()
        z[~is_exact] = isotonic_regression(self.z[~is_exact]).x
        z = np.clip(z, floor, ceiling)
        return replace(self, z=z, low=np.minimum(self.low, z), high=np.maximum(self.high, z))

    def _place_of_half_down(self) -> int:
        """Of the first row at a half or more. If none is, of the highest."""
        return int(np.argmax(self.z >= min(0.5, self.z.max())))

    def rows(self) -> list[dict[str, Any]]:
        """The rows of the JSON output. An exact one has `count`, which is Y_i in decimal."""
        columns = self.levels.tolist(), self.z.tolist(), self.low.tolist(), self.high.tolist()
        rows = []
        for level, z, low, high, method in zip(*columns, self.methods, strict=True):
            row = {"i": level, "z": z, "low": low, "high": high, "method": method}
            if method == "exact":
                # str() refuses an integer of over 4,300 digits, and Decimal does not.
                row["count"] = str(Decimal(self._cut_count(level, z)))
            if self._marks_rows and high > MOST_ROOM * z:
                row["supported"] = False
            rows.append(row)
        return rows

    def _cut_count(self, level: int, z: float) -> int:
        if level in self._cut_counts:
            return self._cut_counts[level]
        return math.comb(self._element_count, level) if z == 1 else 0

"""Z_i at the levels that were asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gpurel.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The chance that the network is down when exactly i edges have failed.

    Attributes
    ----------
    levels : ndarray of int
        Each row's i, in rising order.
    z, low, high : ndarray of float
        Z_i and its Clopper-Pearson interval. All three are equal in an exact row.
    methods : tuple of str
        How each row was found: "exact", "masks" or "orderings".
    """

    levels: IntArray
    z: FloatArray
    low: FloatArray
    high: FloatArray
    methods: tuple[str, ...]
    _edge_count: int = field(repr=False)
    _cut_counts: Mapping[int, int] = field(repr=False)

    def rows(self) -> list[dict[str, Any]]:
        """The rows of the JSON output. An exact one has `count`, which is Y_i in decimal."""
        columns = self.levels.tolist(), self.z.tolist(), self.low.tolist(), self.high.tolist()
        rows = []
        for level, z, low, high, method in zip(*columns, self.methods, strict=True):
            row = {"i": level, "z": z, "low": low, "high": high, "method": method}
            if method == "exact":
                # str() refuses an integer of over 4,300 digits, and Decimal does not.
                row["count"] = str(Decimal(self._cut_count(level, z)))
            rows.append(row)
        return rows

    def _cut_count(self, level: int, z: float) -> int:
        if level in self._cut_counts:
            return self._cut_counts[level]
        return math.comb(self._edge_count, level) if z == 1 else 0

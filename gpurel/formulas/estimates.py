"""A value with its interval, and the marks on those that the trials do not support."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpurel.model.column_table import ColumnTable, EstimateColumn

MOST_ROOM = 3
"""A value means little once its interval reaches over this many times as high."""

# Each stands or falls with the chance of being down.
_FOLLOWERS = {
    "unavailability": (
        "availability",
        "failure_frequency",
        "mean_up_time",
        "mean_down_time",
        "gain",
    ),
    "unavailability_before": ("gain",),
    "demand_not_served_before": ("gain",),
    "saidi": ("caidi",),
    "saifi": ("caidi",),
    "failure_probability": ("reliability", "density", "hazard"),
    "reliability": ("hazard",),
}
_ROWS = "cuts", "pairs", "signature", "curve", "exceedance", "exceedance_curve"
_COLUMN_TABLES = "_importance", "_nodes"
_ENDS = {"value", "low", "high"}


@dataclass(frozen=True)
class Estimate:
    """A value and its confidence interval. All three are equal where it is exact.

    An unbounded end is `math.inf` here, and null in JSON. `supported` is False where the trials
    say too little for `value` to mean anything. The interval holds even then.
    """

    value: float
    low: float
    high: float
    supported: ClassVar[bool] = True

    def to_dict(self) -> dict[str, float | None]:
        ends = {name: end if math.isfinite(end) else None for name, end in vars(self).items()}
        return ends if self.supported else ends | {"supported": False}

    @classmethod
    def _from_dict(cls, ends: Mapping[str, float | None]) -> "Estimate":
        numbers = (ends[name] for name in ("value", "low", "high"))
        kind = Estimate if ends.get("supported", True) else _Unsupported
        return kind(*(math.inf if end is None else end for end in numbers))

    def _doubted(self) -> "Estimate":
        return self if self.low == self.high else _Unsupported(self.value, self.low, self.high)


class _Unsupported(Estimate):
    """A class and not a field, since programs unpack an Estimate into three numbers."""

    supported = False

    def __repr__(self) -> str:
        return f"Estimate(value={self.value}, low={self.low}, high={self.high}, supported=False)"


def is_unresolved(unavailability: Estimate) -> bool:
    """Whether levels with few or no sampled failures could outweigh all that was seen."""
    return unavailability.high > MOST_ROOM * unavailability.value


def precision_of(value: float, low: float, high: float) -> float:
    if low == high:
        return 0.0
    with np.errstate(over="ignore"):
        return float(np.float64(high - low) / (2 * value)) if value else math.inf


def with_marks(parts: Mapping[str, Any]) -> dict[str, Any]:
    """From the fields of a Result."""
    marked = {name: _marked(parts[name]) for name in ("indices", "limits") if name in parts}
    if (size := parts.get("limits", {}).get("smallest_cut")) is not None:
        marked["limits"]["smallest_cut"] = size._doubted()
    down = parts.get("indices", {}).get("unavailability")
    lacks_hits = down is not None and is_unresolved(down)
    for name in filter(parts.get, _ROWS):
        _mark_rows(parts[name], lacks_hits and name != "pairs")
    tables = {
        name: _marked_table(parts[name], lacks_hits) for name in _COLUMN_TABLES if name in parts
    }
    return {**parts, **marked, **tables}


def _marked(indices: Mapping[str, Estimate]) -> dict[str, Estimate]:
    doubted = _with_followers([name for name, index in indices.items() if is_unresolved(index)])
    return {name: index._doubted() if name in doubted else index for name, index in indices.items()}


def _marked_table(table: ColumnTable, is_all_in_doubt: bool) -> ColumnTable:
    found = {k: each for k, each in table.columns.items() if isinstance(each, EstimateColumn)}
    marks = {name: np.zeros(len(table), bool) for name in found}
    for name, column in found.items():
        is_vague = (
            is_all_in_doubt | np.isinf(column.high) | (column.high > MOST_ROOM * column.value)
        )
        for follower in _with_followers([name]).intersection(found):
            marks[follower] |= is_vague & (found[follower].low != found[follower].high)
    return table.with_columns(
        {name: EstimateColumn(found[name].ends, marks[name]) for name in found}
    )


def _mark_rows(rows: Sequence[dict[str, Any]], is_all_in_doubt: bool) -> None:
    names = [
        name for name, ends in rows[0].items() if isinstance(ends, dict) and ends.keys() == _ENDS
    ]
    for name in names:
        followers = _with_followers([name]).intersection(names)
        for row in rows:
            value, high = row[name]["value"], row[name]["high"]
            if is_all_in_doubt or high is None or high > MOST_ROOM * (value or 0):
                for ends in map(row.__getitem__, followers):
                    if ends["low"] != ends["high"]:
                        ends["supported"] = False


def _with_followers(names: list[str]) -> set[str]:
    return {each for name in names for each in (name, *_FOLLOWERS.get(name, ()))}

"""A survival curve, and a tree's outputs, as tables."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpurel.output.numbers import number
from gpurel.output.tables.elements import figure
from gpurel.output.tables.parts import ShownTable, rest
from gpurel.records.results import ResultData, Rows

_MOST_TIMES = 12
_MOST_OUTPUT_ROWS = 6
_HEADINGS = {
    "reliability": "Survival",
    "failure_probability": "Failed",
    "density": "Density",
    "hazard": "Hazard",
}


def curve_tables(result: ResultData, room: int) -> list[ShownTable]:
    tables = []
    if result.curve:
        shown = result.curve[:: math.ceil(len(result.curve) / (_MOST_TIMES * room))]
        cells = [[number(row["t"]), *(_cell(row[name]) for name in _HEADINGS)] for row in shown]
        note = rest(shown, result.curve, "times")
        tables.append(ShownTable("Survival over time", ["Hours", *_HEADINGS.values()], cells, note))
    return [*tables, _outputs(result.outputs[:0:-1], room)] if result.outputs else tables


def _cell(ends: Mapping[str, Any]) -> str:
    if ends["value"] is None or ends["high"] is None:
        return "not known"
    return figure(ends, 4 if ends["low"] == ends["high"] else 3)


def _outputs(rows: Rows, room: int) -> ShownTable:
    places = np.unique(np.linspace(0, len(rows) - 1, _MOST_OUTPUT_ROWS * room).round().astype(int))
    cells = [
        [f"{rows[place]['working']:,}"]
        + [_hours(rows[place][name]) for name in ("mean_time", "mean_time_at_least")]
        for place in places
    ]
    headings = ["Working outputs", "Mean time so", "With at least so many"]
    return ShownTable("Outputs", headings, cells, rest(cells, rows, "numbers of outputs", "--json"))


def _hours(value: float | None) -> str:
    return "unbounded" if value is None else f"{number(value, 5)} h"

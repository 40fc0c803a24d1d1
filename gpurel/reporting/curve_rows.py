"""A survival curve, and a tree's outputs, as tables for the terminal."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from rich.console import RenderableType

from gpurel.reporting.element_rows import figure, rest
from gpurel.reporting.terminal import plain_table
from gpurel.reporting.units import number
from gpurel.result import Result, Rows

_MOST_TIMES = 12
_MOST_OUTPUT_ROWS = 6
_HEADINGS = {
    "reliability": "Survival",
    "failure_probability": "Failed",
    "density": "Density",
    "hazard": "Hazard",
}


def curve_tables(result: Result) -> list[RenderableType]:
    parts: list[RenderableType] = []
    if result.curve:
        shown = result.curve[:: math.ceil(len(result.curve) / _MOST_TIMES)]
        cells = [[number(row["t"]), *(_cell(row[name]) for name in _HEADINGS)] for row in shown]
        table = plain_table(["Hours", *_HEADINGS.values()], cells)
        parts += [table, *rest(shown, result.curve, "times"), ""]
    return parts + _outputs(result.outputs[:0:-1]) if result.outputs else parts


def _cell(ends: Mapping[str, Any]) -> str:
    if ends["value"] is None or ends["high"] is None:
        return "not known"
    return figure(ends, 4 if ends["low"] == ends["high"] else 3)


def _outputs(rows: Rows) -> list[RenderableType]:
    places = np.unique(np.linspace(0, len(rows) - 1, _MOST_OUTPUT_ROWS).round().astype(int))
    cells = [
        [f"{rows[place]['working']:,}"]
        + [_hours(rows[place][name]) for name in ("mean_time", "mean_time_at_least")]
        for place in places
    ]
    table = plain_table(["Working outputs", "Mean time so", "With at least so many"], cells)
    hint = f"Shows {len(places)} of {len(rows):,} numbers of outputs; --json has them all."
    return [table, *[hint] * (len(places) < len(rows)), ""]


def _hours(value: float | None) -> str:
    return "unbounded" if value is None else f"{number(value, 5)} h"

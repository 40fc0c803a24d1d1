"""The elements, cuts and pairs that matter most, and a signature, as tables for the terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import RenderableType

from gpurel.reporting.terminal import plain_table, printable
from gpurel.reporting.units import number
from gpurel.result import Result, Rows
from gpurel.words import share

_MOST_ROWS = 10
_MOST_CUTS = 5
_MOST_SIGNATURE_ROWS = 16


def element_tables(result: Result) -> list[RenderableType]:
    parts: list[RenderableType] = []
    if result.importance:
        parts += _importance(result.importance, result._record.criterion.element)
    if result.cuts:
        rows = [
            [
                _share(cut["downtime_share"]),
                number(cut["probability"], 3),
                printable(", ".join(cut["elements"])),
            ]
            for cut in result.cuts[:_MOST_CUTS]
        ]
        parts += [plain_table(["Share of downtime", "Chance", "Likeliest cuts"], rows), ""]
    if result.pairs:
        parts += _pairs(result.pairs)
    if result.signature:
        parts += _signature(result.signature)
    return parts


def _importance(rows: Rows, element: str) -> list[RenderableType]:
    """Those that lead by either measure."""
    ranked = sorted(rows, key=lambda row: (row["downtime_share_rank"], row["birnbaum_rank"]))
    first = min(rows, key=lambda row: (row["birnbaum_rank"], row["downtime_share_rank"]))
    shown = ranked[:_MOST_ROWS] + [first] * (first not in ranked[:_MOST_ROWS])
    cells = [
        [
            printable(row["name"]),
            _share(row["downtime_share"]),
            figure(row["birnbaum"]),
            str(row["birnbaum_rank"]),
        ]
        for row in shown
    ]
    table = plain_table([element.capitalize(), "Share of downtime", "Birnbaum", "Its rank"], cells)
    return [table, *rest(shown, rows, f"{element}s"), ""]


def _pairs(rows: Rows) -> list[RenderableType]:
    ranked = sorted(rows, key=lambda row: -row["weight"] * row["unavailability"]["value"])
    shown = ranked[:_MOST_ROWS]
    cells = [
        [
            printable(f"{row['source']} to {row['target']}"),
            f"{100 * row['weight']:.3g}%",
            figure(row["unavailability"]),
        ]
        for row in shown
    ]
    return [
        plain_table(["Pair", "Weight", "Unavailability"], cells),
        *rest(shown, rows, "pairs"),
        "",
    ]


def _signature(rows: Rows) -> list[RenderableType]:
    """Where there are many, rows that are neither 0 nor 1 say the most."""
    shown = list(rows)
    if len(shown) > _MOST_SIGNATURE_ROWS:
        between = [row for row in rows if 0 < (row["probability"]["value"] or 0) < 1]
        shown = [*between[1 - _MOST_SIGNATURE_ROWS :], rows[-1]]
    cells = [[*map(str, row["working"].values()), figure(row["probability"], 4)] for row in shown]
    headings = [
        *(printable(f"Working {name}") for name in rows[0]["working"]),
        "Chance of being up",
    ]
    return [plain_table(headings, cells), *rest(shown, rows, "rows"), ""]


def rest(shown: Sequence[object], rows: Sequence[object], noun: str) -> list[str]:
    note = f"Shows {len(shown)} of {len(rows):,} {noun}; --output FILE.csv has them all."
    return [note] * (len(shown) < len(rows))


def figure(ends: Mapping[str, Any], digits: int = 3) -> str:
    value, low, high = (number(ends[end] or 0, digits) for end in ("value", "low", "high"))
    if ends["low"] == ends["high"]:
        return value
    if not ends["value"]:
        return f"at most {high}"
    reach = max(ends["high"] / ends["value"] - 1, 1 - ends["low"] / ends["value"])
    return f"{value} ±{share(reach)}" if reach < 0.5 else f"{low} to {high}"


def _share(ends: Mapping[str, Any]) -> str:
    value, low, high = (f"{100 * ends[end]:.1f}" for end in ("value", "low", "high"))
    if low == high:
        return "under 0.1%" if high == "0.0" and ends["high"] else f"{value}%"
    return f"{value}% ({low} to {high})"

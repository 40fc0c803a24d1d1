"""The elements, cuts and pairs that matter most, and a signature, as tables."""

from collections.abc import Mapping
from typing import Any

from gpurel.formulas.estimates import MOST_ROOM
from gpurel.model.arrays import first_in_order
from gpurel.model.column_table import ColumnTable
from gpurel.model.words import share
from gpurel.output.numbers import number
from gpurel.output.tables.parts import ShownTable, rest
from gpurel.records.results import ResultData, Rows

_MOST_ROWS = 10
_MOST_CUTS = 5
_MOST_SIGNATURE_ROWS = 16


def element_tables(result: ResultData, room: int) -> list[ShownTable]:
    tables = []
    if result._importance:
        element = result._record.criterion.element
        tables.append(_importance(result._importance, element, _MOST_ROWS * room))
    if result.cuts:
        rows = [
            [
                _share(cut["downtime_share"]),
                number(cut["probability"], 3),
                ", ".join(cut["elements"]),
            ]
            for cut in result.cuts[: _MOST_CUTS * room]
        ]
        headings = ["Share of downtime", "Chance", "Likeliest cuts"]
        tables.append(ShownTable("What fails together", headings, rows))
    if result.pairs:
        tables.append(_pairs(result, _MOST_ROWS * room))
    if result.signature:
        tables.append(_signature(result.signature, _MOST_SIGNATURE_ROWS * room))
    return tables


def weakest_first(importance: ColumnTable, count: int) -> Rows:
    keys = importance["downtime_share_rank"], importance["birnbaum_rank"]
    return importance.rows(first_in_order(keys, count))


def as_weak_as_the_first(ranked: Rows) -> list[str]:
    """The names of those that the intervals, or two digits, cannot tell from it."""
    least = 0.99 * ranked[0]["downtime_share"]["low"]
    return [row["name"] for row in ranked if row["downtime_share"]["high"] >= least]


def worst_pairs_first(pairs: Rows) -> Rows:
    return sorted(pairs, key=lambda row: -row["weight"] * row["unavailability"]["value"])


def pair_name(result: ResultData, row: Mapping[str, Any]) -> str:
    return f"{result._shown(row['source'])} to {result._shown(row['target'])}"


def _importance(rows: ColumnTable, element: str, most: int) -> ShownTable:
    """Those that lead by either measure."""
    leaders = [*weakest_first(rows, most)]
    (first,) = rows.rows(first_in_order([rows["birnbaum_rank"], rows["downtime_share_rank"]], 1))
    shown = leaders + [first] * (first not in leaders)
    cells = [
        [
            row["name"],
            _share(row["downtime_share"]),
            figure(row["birnbaum"]),
            str(row["birnbaum_rank"]),
        ]
        for row in shown
    ]
    headings = [element.capitalize(), "Share of downtime", "Birnbaum", "Its rank"]
    if "demand_not_served" not in first:
        return ShownTable("Importance", headings, cells, rest(shown, rows, f"{element}s"))
    headings[1:3] = "Share of unserved demand", "Its failure cuts off"
    return ShownTable("Importance", headings, cells, rest(shown, rows, f"{element}s", "--json"))


def _pairs(result: ResultData, most: int) -> ShownTable:
    rows = result.pairs
    shown = worst_pairs_first(rows)[:most]
    cells = [
        [pair_name(result, row), f"{100 * row['weight']:.3g}%", figure(row["unavailability"])]
        for row in shown
    ]
    return ShownTable(
        "Pairs", ["Pair", "Weight", "Unavailability"], cells, rest(shown, rows, "pairs")
    )


def _signature(rows: Rows, most: int) -> ShownTable:
    """Where there are many, rows that are neither 0 nor 1 say the most."""
    shown = list(rows)
    if len(shown) > most:
        between = [row for row in rows if 0 < (row["probability"]["value"] or 0) < 1]
        shown = [*between[1 - most :], rows[-1]]
    cells = [[*map(str, row["working"].values()), figure(row["probability"], 4)] for row in shown]
    headings = [*(f"Working {name}" for name in rows[0]["working"]), "Chance of being up"]
    return ShownTable("Survival signature", headings, cells, rest(shown, rows, "rows"))


def figure(ends: Mapping[str, Any], digits: int = 3) -> str:
    value, low, high = (number(ends[end] or 0, digits) for end in ("value", "low", "high"))
    if ends["low"] == ends["high"]:
        return value
    if not ends["value"] or ends["high"] > MOST_ROOM * ends["value"]:
        return f"at most {high}"
    reach = max(ends["high"] / ends["value"] - 1, 1 - ends["low"] / ends["value"])
    # Less would not show in the digits that are given.
    reach = max(reach, 10.0 ** -(digits + 1))
    return f"{value} ±{share(reach)}" if reach < 0.5 else f"{low} to {high}"


def _share(ends: Mapping[str, Any]) -> str:
    value, low, high = (f"{100 * ends[end]:.1f}" for end in ("value", "low", "high"))
    if low == high:
        return "under 0.1%" if high == "0.0" and ends["high"] else f"{value}%"
    return f"{value}% ({low} to {high})" if ends.get("supported", True) else f"{low} to {high}%"

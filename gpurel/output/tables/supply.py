"""What the customers get, as tables."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpurel.formulas.estimates import Estimate
from gpurel.model.arrays import first_in_order
from gpurel.model.column_table import ColumnTable
from gpurel.model.units import HOURS_A_YEAR
from gpurel.model.words import counted, labelled
from gpurel.output.numbers import duration, number, percent
from gpurel.output.tables.elements import figure
from gpurel.output.tables.parts import Part, ShownTable, rest
from gpurel.records.results import ResultData, Rows

MODEL = (
    "A node is supplied while a working path joins it to a source. "
    "Protection is ideal, switching is instant, and there is no power flow or pressure."
)
_MOST_NODES = 10


def with_unit(amount: str, result: ResultData) -> str:
    assert result.demand
    return f"{amount} {result.demand['unit'] or ''}".strip()


def energy_unit(result: ResultData) -> str:
    assert result.demand
    unit = result.demand["unit"] or "demand"
    return f"{unit}h" if unit.endswith(("W", "VA")) else f"{unit}-hours"


def harm(result: ResultData) -> str:
    """What importance and designs are measured in."""
    return "unserved demand" if result.demand else "downtime"


def supply_headline(result: ResultData) -> str:
    assert result.demand
    sources = counted(len(result._record.criterion.sources), "source")
    demand = with_unit(number(result.demand["total"]), result)
    return f"{sources}, a demand of {demand}, and {result.demand['customers']:,.7g} customers."


def supply_index_rows(result: ResultData) -> list[list[str]]:
    indices, unit = result.indices, with_unit("", result)
    notes = {
        "demand_not_served": ("Demand not served", f"{unit}, on average".lstrip(", ")),
        "energy_not_served": ("Energy not served", f"{energy_unit(result)} a year"),
        "saifi": ("SAIFI", "interruptions a year"),
        "saidi": ("SAIDI", "hours a year"),
        "caidi": ("CAIDI", "hours an interruption"),
    }
    rows = [
        [name, *_cells(indices[key]), note] for key, (name, note) in notes.items() if key in indices
    ]
    up = indices["asai"]
    low, high = percent(up.low, 1 - up.low, math.floor), percent(up.high, 1 - up.high, math.ceil)
    is_exact = indices["saidi"].low == indices["saidi"].high
    value = percent(up.value, indices["saidi"].value / HOURS_A_YEAR) * indices["saidi"].supported
    return [*rows, ["ASAI", value, "exact" if is_exact else f"{low} to {high}", ""]]


def supply_parts(result: ResultData, room: int) -> list[Part]:
    parts: list[Part] = [_nodes(result, _MOST_NODES * room)] if result._nodes else []
    if result.exceedance:
        rows = [
            [with_unit(f"{row['demand']:,.7g}", result), figure(row["probability"], 4)]
            for row in result.exceedance
        ]
        parts.append(ShownTable("Large losses", ["More is cut off than", "Chance"], rows))
    return parts


def worst_served(nodes: ColumnTable, count: int) -> Rows:
    """Of those with a demand. Of equal outages, the one with the larger demand comes first."""
    if not nodes:
        return []
    needy = np.flatnonzero(nodes["demand"])
    keys = -nodes.estimates("unavailability").value[needy], -nodes["demand"][needy]
    return nodes.rows(needy[first_in_order(keys, count)])


def node_name(row: Mapping[str, Any]) -> str:
    return labelled(row["name"], row.get("label"))


def _nodes(result: ResultData, most: int) -> ShownTable:
    shown = worst_served(result._nodes, most)
    headings = ["Worst served", "Demand", "Hours out a year"]
    rows = [
        [node_name(row), number(row["demand"]), _yearly(row["unavailability"])] for row in shown
    ]
    if "saifi" in result.indices:
        headings += ["Outages a year", "Mean outage"]
        for cells, row in zip(rows, shown, strict=True):
            hours = Estimate._from_dict(row["mean_down_time"])
            cells += [_yearly(row["failure_frequency"]), duration(hours.value) * hours.supported]
    note = rest(shown, result._nodes, "nodes")
    # The highest of many like estimates are high by chance, and among thousands some fall outside
    # their intervals. So the intervals are compared at twice their width.
    last = Estimate._from_dict(shown[-1]["unavailability"])
    every = result._nodes.estimates("unavailability")
    least, highs = 2 * last.low - last.value, 2 * every.high - every.value
    rivals = np.count_nonzero(highs[result._nodes["demand"] != 0] > least)
    if rivals > 2 * len(shown):
        note = f"{rivals - len(shown):,} others may be as badly served as the last of these. {note}"
    return ShownTable("The worst-served nodes", headings, rows, note)


def _yearly(ends: Mapping[str, Any]) -> str:
    return figure(
        {name: end * HOURS_A_YEAR for name, end in vars(Estimate._from_dict(ends)).items()}
    )


def _cells(index: Estimate) -> list[str]:
    if index.low == index.high:
        return [number(index.value), "exact"]
    if not index.supported:
        return ["", f"at most {number(index.high)}" if index.high < math.inf else "not known"]
    return [number(index.value), f"{number(index.low)} to {number(index.high)}"]

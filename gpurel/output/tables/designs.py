"""Redundant blocks, and what a design found, as tables."""

from gpurel.formulas.estimates import Estimate
from gpurel.model.units import HOURS_A_YEAR
from gpurel.output.numbers import number, yearly
from gpurel.output.tables.elements import figure
from gpurel.output.tables.parts import Part, ShownTable, rest
from gpurel.output.tables.supply import energy_unit
from gpurel.records.results import ResultData, Rows

_MOST_ROWS = 12
_MOST_EDGES = 60
_MOST_LEVELS = 5


def design_parts(result: ResultData, room: int) -> list[Part]:
    parts: list[Part] = []
    if result.blocks:
        parts.append(_blocks(result.blocks, room))
    if result.added:
        costs = [[f"{cost:,g}"] for cost in result.costs] or [[]] * len(result.added)
        links = [[" - ".join(map(result._shown, link))] for link in result.added]
        rows = [link + cost for link, cost in zip(links, costs, strict=True)]
        parts.append(ShownTable("New links", ["Add", "Cost"][: len(rows[0])], rows))
    if (gain := result.indices.get("gain")) is not None:
        parts.append(_gain(result, gain))
    if result.placement:
        rows = [[result._shown(row["hub"]), f"{row['count']:,}"] for row in result.placement]
        parts.append(ShownTable("Placement", ["Hub", "Outputs"], rows))
        if before := result.indices.get("mttf_before"):
            parts.append(f"As they were, the mean time to failure is {number(before.value)} h.")
    elif result.edges:
        shown = result.edges[: _MOST_EDGES * room]
        pairs = " ".join(f"{one}-{other}" for one, other in shown)
        parts.append(f"{pairs}\n{rest(shown, result.edges, 'edges')}".strip())
        if cuts := [row for row in result.cut_counts if row["count"] != "0"][:_MOST_LEVELS]:
            rows = [[str(row["i"]), f"{int(row['count']):,}"] for row in cuts]
            parts.append(ShownTable("Cuts", ["Failed edges, i", "Ways to be down, Y_i"], rows))
    return parts


def yearly_gain(result: ResultData) -> str:
    gain = result.indices["gain"].value
    if not result.demand:
        return yearly(gain)
    return f"{number(gain * HOURS_A_YEAR, 3)} {energy_unit(result)} a year"


def _gain(result: ResultData, gain: Estimate) -> str:
    what, index = "unavailability", "unavailability_before"
    if result.demand:
        what, index = "unserved demand", "demand_not_served_before"
    start = f"The {what} was {figure(result.indices[index].to_dict())}"
    if not gain.supported:
        return f"{start}. The gain is not known."
    return f"{start}, and falls by {figure(gain.to_dict())}: {yearly_gain(result)}."


def worst_blocks_first(blocks: Rows) -> Rows:
    return sorted(blocks, key=lambda row: -row["indices"]["unavailability"]["value"])


def _blocks(blocks: Rows, room: int) -> ShownTable:
    shown = worst_blocks_first(blocks)[: _MOST_ROWS * room]
    rows = [
        [
            row["name"],
            f"{row['needed']:,} of {row['units']:,}, {row['standby']}",
            "about " * (not row["exact"]) + number(row["indices"]["unavailability"]["value"]),
            " to ".join(
                "over 1e304" if row[end] is None else number(row[end], 3)
                for end in ("trajectory_lower", "trajectory_upper")
            ),
        ]
        for row in shown
    ]
    headings = ["Block", "Needs", "Unavailability", "Trajectory values"]
    return ShownTable("Blocks", headings, rows, rest(shown, blocks, "blocks"))

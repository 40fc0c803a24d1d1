"""Redundant blocks, and what a design found, as tables for the terminal."""

from rich.console import RenderableType

from gpurel.indices import Estimate
from gpurel.reporting.element_rows import figure, rest
from gpurel.reporting.terminal import plain_table, printable
from gpurel.reporting.units import HOURS_A_YEAR, duration, number
from gpurel.result import Result, Rows

_MOST_ROWS = 12
_MOST_EDGES = 60
_MOST_LEVELS = 5


def design_tables(result: Result) -> list[RenderableType]:
    parts: list[RenderableType] = []
    if result.blocks:
        parts += _blocks(result.blocks)
    if result.added:
        costs = [[f"{cost:,g}"] for cost in result.costs] or [[]] * len(result.added)
        links = [[printable(" - ".join(map(str, link)))] for link in result.added]
        rows = [link + cost for link, cost in zip(links, costs, strict=True)]
        parts += [plain_table(["Add", "Cost"][: len(rows[0])], rows), ""]
    if (gain := result.indices.get("gain")) is not None:
        parts += [_gain(result.indices["unavailability_before"], gain), ""]
    if result.placement:
        rows = [[printable(row["hub"]), f"{row['count']:,}"] for row in result.placement]
        parts += [plain_table(["Hub", "Outputs"], rows), ""]
        if before := result.indices.get("mttf_before"):
            parts += [f"As they were, the mean time to failure is {number(before.value)} h.", ""]
    elif result.edges:
        shown = result.edges[:_MOST_EDGES]
        parts += [
            " ".join(f"{one}-{other}" for one, other in shown),
            *rest(shown, result.edges, "edges"),
            "",
        ]
        if cuts := [row for row in result.cut_counts if row["count"] != "0"][:_MOST_LEVELS]:
            rows = [[str(row["i"]), f"{int(row['count']):,}"] for row in cuts]
            parts += [plain_table(["Failed edges, i", "Ways to be down, Y_i"], rows), ""]
    return parts


def _gain(before: Estimate, gain: Estimate) -> str:
    saved = duration(gain.value * HOURS_A_YEAR)
    return (
        f"The unavailability was {figure(before.to_dict())}, and falls by "
        f"{figure(gain.to_dict())}: {saved} a year."
    )


def _blocks(blocks: Rows) -> list[RenderableType]:
    shown = sorted(blocks, key=lambda row: -row["indices"]["unavailability"]["value"])[:_MOST_ROWS]
    rows = [
        [
            printable(row["name"]),
            f"{row['needed']:,} of {row['units']:,}, {row['standby']}",
            "about " * (not row["exact"]) + number(row["indices"]["unavailability"]["value"]),
            " to ".join(
                "over 1e304" if row[end] is None else number(row[end], 3)
                for end in ("trajectory_lower", "trajectory_upper")
            ),
        ]
        for row in shown
    ]
    table = plain_table(["Block", "Needs", "Unavailability", "Trajectory values"], rows)
    return [table, *rest(shown, blocks, "blocks"), ""]

"""A result's tables with one value to a cell, for CSV, pandas and a GIS."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gpurel.model.errors import InputError
from gpurel.model.words import listed, quoted
from gpurel.records.results import ComparisonData, ResultData, Shown

Lines = list[Sequence[Any]]
"""The headings, and then the rows."""

_NAMED = (
    "indices",
    "nodes",
    "importance",
    "cuts",
    "pairs",
    "curve",
    "exceedance",
    "exceedance_curve",
)


def main_table(result: Shown) -> Lines:
    if isinstance(result, ComparisonData):
        return flat_table(
            {"result": name, **each.bounds, **{k: v.to_dict() for k, v in each.indices.items()}}
            for name, each in result.results.items()
        )
    if len(result.spectrum.levels):
        levels = result.spectrum.rows()
        marks = ["supported"] * any("supported" in row for row in levels)
        return _lines(["i", "z", "low", "high", "method", "count", *marks], levels)
    if result.costs:
        links = zip(result.added, result.costs, strict=True)
        return [["source", "target", "cost"], *([*link, cost] for link, cost in links)]
    if result.edges or result.added:
        return [["source", "target"], *(result.edges or result.added)]
    if rows := result.signature:
        # Keyed by place, since a type may be called "probability" too.
        headings = [*rows[0]["working"], "probability"]
        return [headings, *([*r["working"].values(), r["probability"]["value"]] for r in rows)]
    blocks = [
        {k: v for k, v in row.items() if k != "indices"} | row["indices"] for row in result.blocks
    ]
    rows = result.nodes or result.importance or result.pairs or result.curve
    return flat_table(rows or blocks or _indices(result))


def named_table(result: Shown, name: str) -> Lines:
    has = [each for each in _NAMED if getattr(result, each, None)]
    if name not in has or isinstance(result, ComparisonData):
        raise InputError(f"This has no table {quoted(name)}. It has {listed(has) or 'only one'}.")
    if name == "cuts":
        return flat_table({**cut, "elements": ", ".join(cut["elements"])} for cut in result.cuts)
    return flat_table(_indices(result) if name == "indices" else getattr(result, name))


def _indices(result: ResultData) -> list[dict[str, Any]]:
    rows = [{"index": name, **index.to_dict()} for name, index in result.indices.items()]
    verdict = {"verdict": result.verdict} if result.verdict else {}
    return rows + [{"index": name, **ends, **verdict} for name, ends in result.bounds.items()]


def flat_table(rows: Iterable[Mapping[str, Any]]) -> Lines:
    flat = list(map(flat_row, rows))
    headings = list(dict.fromkeys(heading for row in flat for heading in row))
    if "node" in headings:
        headings.insert(3 if "source" in headings else 1, headings.pop(headings.index("node")))
    # Few results have these, so they come last.
    return _lines(sorted(headings, key=lambda heading: heading.endswith("supported")), flat)


def flat_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """An estimate takes three columns. A group's members are left out."""
    flat: dict[str, Any] = {}
    for name, cell in row.items():
        if isinstance(cell, Mapping):
            flat |= {
                name: cell.get("value"),
                f"{name}_low": cell["low"],
                f"{name}_high": cell["high"],
            }
            flat |= {f"{name}_supported": False} if "supported" in cell else {}
        elif not isinstance(cell, list):
            flat[name] = cell
    return flat


def _lines(headings: list[str], rows: Iterable[Mapping[str, Any]]) -> Lines:
    return [headings, *([row.get(heading) for heading in headings] for row in rows)]

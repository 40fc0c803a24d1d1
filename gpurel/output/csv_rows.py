"""A result's main table as CSV."""

import csv
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from gpurel.readers.tables.cells import is_number
from gpurel.records.results import ComparisonData, Shown

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_csv(result: Shown) -> str:
    if isinstance(result, ComparisonData):
        return _flat_text(
            {"result": name, **each.bounds, **{k: v.to_dict() for k, v in each.indices.items()}}
            for name, each in result.results.items()
        )
    if len(result.spectrum.levels):
        levels = result.spectrum.rows()
        marks = ["supported"] * any("supported" in row for row in levels)
        return _text(["i", "z", "low", "high", "method", "count", *marks], levels)
    if result.costs:
        links = zip(result.added, result.costs, strict=True)
        return _lines([["source", "target", "cost"], *([*link, cost] for link, cost in links)])
    if result.edges or result.added:
        return _lines([["source", "target"], *(result.edges or result.added)])
    if rows := result.signature:
        # Keyed by place, since a type may be called "probability" too.
        headings = [*rows[0]["working"], "probability"]
        return _lines(
            [headings, *([*r["working"].values(), r["probability"]["value"]] for r in rows)]
        )
    indices = [{"index": name, **index.to_dict()} for name, index in result.indices.items()]
    verdict = {"verdict": result.verdict} if result.verdict else {}
    indices += [{"index": name, **ends, **verdict} for name, ends in result.bounds.items()]
    blocks = [
        {k: v for k, v in row.items() if k != "indices"} | row["indices"] for row in result.blocks
    ]
    rows = result.nodes or result.importance or result.pairs or result.curve
    return _flat_text(rows or blocks or indices)


def _flat_text(rows: Iterable[Mapping[str, Any]]) -> str:
    flat = list(map(_flat, rows))
    headings = list(dict.fromkeys(heading for row in flat for heading in row))
    if "node" in headings:
        headings.insert(3 if "source" in headings else 1, headings.pop(headings.index("node")))
    # Few results have these, so they come last.
    return _text(sorted(headings, key=lambda heading: heading.endswith("supported")), flat)


def _flat(row: Mapping[str, Any]) -> dict[str, Any]:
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


def _text(headings: list[str], rows: Iterable[Mapping[str, Any]]) -> str:
    return _lines([headings, *([row.get(heading) for heading in headings] for row in rows)])


def _lines(rows: Iterable[Iterable[object]]) -> str:
    lines: list[str] = []
    # It quotes only the line breaks that its own rows end with, and those are \r\n.
    csv.writer(SimpleNamespace(write=lines.append)).writerows(map(_as_text, row) for row in rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from taking a user's name for a formula."""
    is_risky = isinstance(cell, str) and cell.startswith(_STARTS_A_FORMULA) and not is_number(cell)
    return f"'{cell}" if is_risky else cell

"""A result's tables with one value to a cell, for CSV, pandas and a GIS."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model.column_table import ColumnTable, EstimateColumn
from gpurel.model.errors import InputError
from gpurel.model.words import listed, quoted
from gpurel.records.results import ComparisonData, ResultData, Shown

FlatColumn = Sequence[Any] | npt.NDArray[Any]
"""An empty cell is None, or NaN in an array of floats."""
FlatTable = list[tuple[str, FlatColumn]]
"""Each column's heading and cells."""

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
_IN_COLUMNS = {"nodes": "_nodes", "importance": "_importance"}


def main_table(result: Shown) -> FlatTable:
    if isinstance(result, ComparisonData):
        return flat_table(
            {"result": name, **each.bounds, **{k: v.to_dict() for k, v in each.indices.items()}}
            for name, each in result.results.items()
        )
    if len(result.spectrum.levels):
        levels = result.spectrum.rows()
        marks = ["supported"] * any("supported" in row for row in levels)
        return _by_column(["i", "z", "low", "high", "method", "count", *marks], levels)
    if result.costs:
        return [*_ends_of(result.added), ("cost", result.costs)]
    if result.edges or result.added:
        return _ends_of(result.edges or result.added)
    if rows := result.signature:
        counts = _by_column(list(rows[0]["working"]), [row["working"] for row in rows])
        return [*counts, ("probability", [row["probability"]["value"] for row in rows])]
    if table := result._nodes or result._importance:
        return _flattened(table)
    blocks = [
        {k: v for k, v in row.items() if k != "indices"} | row["indices"] for row in result.blocks
    ]
    return flat_table(result.pairs or result.curve or blocks or _indices(result))


def named_table(result: Shown, name: str) -> FlatTable:
    has = [each for each in _NAMED if getattr(result, _IN_COLUMNS.get(each, each), None)]
    if name not in has or isinstance(result, ComparisonData):
        raise InputError(f"This has no table {quoted(name)}. It has {listed(has) or 'only one'}.")
    if name in _IN_COLUMNS:
        return _flattened(getattr(result, _IN_COLUMNS[name]))
    if name == "cuts":
        return flat_table({**cut, "elements": ", ".join(cut["elements"])} for cut in result.cuts)
    return flat_table(_indices(result) if name == "indices" else getattr(result, name))


def _indices(result: ResultData) -> list[dict[str, Any]]:
    rows = [{"index": name, **index.to_dict()} for name, index in result.indices.items()]
    verdict = {"verdict": result.verdict} if result.verdict else {}
    return rows + [{"index": name, **ends, **verdict} for name, ends in result.bounds.items()]


def flat_table(rows: Iterable[Mapping[str, Any]]) -> FlatTable:
    flat = list(map(flat_row, rows))
    headings = list(dict.fromkeys(heading for row in flat for heading in row))
    # Few results have these, so they come last.
    return _by_column(sorted(headings, key=lambda heading: heading.endswith("supported")), flat)


def _flattened(table: ColumnTable) -> FlatTable:
    """The same as `flat_table` of its rows."""
    flat: FlatTable = []
    marks: FlatTable = []
    for name, column in table.columns.items():
        if isinstance(column, EstimateColumn):
            ends = column.ends
            ends = np.where(np.isinf(ends), np.nan, ends) if np.isinf(ends).any() else ends
            flat += zip((name, f"{name}_low", f"{name}_high"), ends, strict=True)
            if not (is_supported := column.supported).all():
                marks.append((f"{name}_supported", np.where(is_supported, np.array(None), False)))
        elif name not in ("edges", "nodes"):
            flat.append((name, column))
    # The columns of marks stand in the order of their first marked rows.
    marks.sort(key=lambda column: int(np.equal(column[1], False).argmax()))
    return sorted(flat, key=lambda column: column[0] == "risk") + marks


def _ends_of(links: Sequence[Sequence[object]]) -> FlatTable:
    return [("source", [link[0] for link in links]), ("target", [link[1] for link in links])]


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


def _by_column(headings: list[str], rows: Sequence[Mapping[str, Any]]) -> FlatTable:
    return [(heading, [row.get(heading) for row in rows]) for heading in headings]

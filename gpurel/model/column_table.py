"""A table with a row for each node or element, held as NumPy columns.

A million rows take a few arrays here. They become dicts only for JSON, or when a user asks.
"""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model.arrays import BoolArray, FloatArray, IntArray
from gpurel.model.extension import compiled, has_extension

ResultRow = dict[str, Any]

KINDS_OF_ELEMENT = ("source", "target", "node", "risk", "edges", "nodes")
"""A row has only those of these fields that its kind of element has. Their columns hold None."""
_ENDS = ("value", "low", "high")


@dataclass(frozen=True, eq=False)
class EstimateColumn:
    ends: FloatArray
    """Three rows: the values, the low ends and the high ends."""
    is_unsupported: BoolArray | None = None
    """By row, whether the trials say too little for the value to mean anything."""

    @property
    def value(self) -> FloatArray:
        return np.asarray(self.ends[0])

    @property
    def low(self) -> FloatArray:
        return np.asarray(self.ends[1])

    @property
    def high(self) -> FloatArray:
        return np.asarray(self.ends[2])

    @property
    def supported(self) -> BoolArray:
        marks = self.is_unsupported
        return np.ones(self.ends.shape[1], bool) if marks is None else ~marks

    def cells(self, places: IntArray | slice = slice(None)) -> list[ResultRow]:
        """As JSON holds them, where an unbounded end is None."""
        ends = self.ends[:, places]
        columns = np.where(ends == math.inf, np.array(None), ends) if np.isinf(ends).any() else ends
        cells: list[ResultRow] = [
            {"value": value, "low": low, "high": high}
            for value, low, high in zip(*columns.tolist(), strict=True)
        ]
        for place in np.flatnonzero(~self.supported[places]).tolist():
            cells[place]["supported"] = False
        return cells

    @classmethod
    def of_cells(cls, cells: Sequence[ResultRow]) -> "EstimateColumn":
        ends = np.array([[cell[end] for cell in cells] for end in _ENDS], float)
        marks = np.array([not cell.get("supported", True) for cell in cells])
        return cls(np.where(np.isnan(ends), math.inf, ends), marks)


@dataclass(frozen=True, eq=False)
class ColumnTable:
    """It is false if it has no rows. A column of text is an array of objects."""

    columns: Mapping[str, npt.NDArray[Any] | EstimateColumn] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self["name"]) if self.columns else 0

    def __getitem__(self, name: str) -> npt.NDArray[Any]:
        column = self.columns[name]
        assert isinstance(column, np.ndarray)
        return column

    def estimates(self, name: str) -> EstimateColumn:
        column = self.columns[name]
        assert isinstance(column, EstimateColumn)
        return column

    def with_columns(self, more: Mapping[str, npt.NDArray[Any] | EstimateColumn]) -> "ColumnTable":
        return ColumnTable({**self.columns, **more})

    def rows(self, places: IntArray | slice = slice(None)) -> list[ResultRow]:
        cells = [
            each.cells(places) if isinstance(each, EstimateColumn) else each[places].tolist()
            for each in self.columns.values()
        ]
        rows = [dict(zip(self.columns, row, strict=True)) for row in zip(*cells, strict=True)]
        for name in self.columns.keys() & KINDS_OF_ELEMENT:
            for row in rows:
                if row[name] is None:
                    del row[name]
                elif isinstance(row[name], list):
                    row[name] = deepcopy(row[name])
        return rows

    @classmethod
    def of_rows(cls, rows: Sequence[ResultRow]) -> "ColumnTable":
        """The reverse of `rows`."""
        found = dict.fromkeys(name for row in rows for name in row)
        first = [name for name in ("name", *KINDS_OF_ELEMENT) if name in found]
        names = dict.fromkeys([*first, *found])
        return cls({name: _column([row.get(name) for row in rows]) for name in names})


def object_column(cells: Sequence[object]) -> npt.NDArray[Any]:
    """NumPy would take cells that are lists for a second dimension."""
    return np.fromiter(cells, object, len(cells))


def _column(cells: list[Any]) -> npt.NDArray[Any] | EstimateColumn:
    if isinstance(cells[0], dict):
        return EstimateColumn.of_cells(cells)
    return np.array(cells) if isinstance(cells[0], int | float) else object_column(cells)


def float_texts(values: FloatArray) -> list[str]:
    """Each as `repr` writes it, but for NaN, which is an empty text."""
    if has_extension():
        return compiled.float_texts(np.ascontiguousarray(values))
    return ["" if math.isnan(value) else repr(value) for value in values.tolist()]


def as_plain_data(value: Any) -> Any:
    """A copy that JSON can hold. Tables become rows, arrays lists, and NaN in an array None."""
    if isinstance(value, ColumnTable):
        return value.rows()
    if isinstance(value, np.ndarray):
        has_gaps = value.dtype.kind == "f" and np.isnan(value).any()
        return (np.where(np.isnan(value), np.array(None), value) if has_gaps else value).tolist()
    if isinstance(value, dict):
        return {name: as_plain_data(each) for name, each in value.items()}
    return [as_plain_data(each) for each in value] if isinstance(value, list) else value

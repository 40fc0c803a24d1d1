"""Writes a table as CSV, such as a result's main one."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpurel.model.column_table import float_texts
from gpurel.output.flat_tables import FlatColumn, FlatTable, main_table
from gpurel.readers.tables.cells import is_number
from gpurel.records.results import Shown

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_NEEDS_QUOTES = re.compile('[,"\r\n]')
_ROWS_AT_ONCE = 20_000


def as_csv(result: Shown) -> Iterator[str]:
    return csv_text(main_table(result))


def csv_text(table: FlatTable) -> Iterator[str]:
    """The text comes in pieces, so that a large table is never in memory twice."""
    yield ",".join(_cell_text(heading) for heading, _ in table) + "\n"
    for start in range(0, len(table[0][1]) if table else 0, _ROWS_AT_ONCE):
        columns = [_texts(cells[start : start + _ROWS_AT_ONCE]) for _, cells in table]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _texts(cells: FlatColumn) -> Sequence[str]:
    if isinstance(cells, np.ndarray) and cells.dtype == float:
        return float_texts(cells)
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "i":
        return list(map(str, cells.tolist()))
    items = cells.tolist() if isinstance(cells, np.ndarray) else cells
    if _are_plain_texts(items):
        return items
    return ["" if cell is None else _cell_text(cell) for cell in items]


def _are_plain_texts(cells: Sequence[Any]) -> bool:
    """Whether all can be written as they are. One search through all of them tells that."""
    try:
        joined = "\0" + "\0".join(cells)
    except TypeError:
        return False
    # A search for one character is several times as quick as one for two.
    starts = (f"\0{start}" for start in _STARTS_A_FORMULA if start in joined)
    return not any(mark in joined for mark in [*',"\r\n', *starts])


def _cell_text(cell: object) -> str:
    """An apostrophe keeps a spreadsheet from taking a user's name for a formula."""
    if not isinstance(cell, str):
        return str(cell) if cell == cell else ""
    text = f"'{cell}" if cell.startswith(_STARTS_A_FORMULA) and not is_number(cell) else cell
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

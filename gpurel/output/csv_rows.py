"""Writes a table as CSV, such as a result's main one."""

import csv
from collections.abc import Iterable
from types import SimpleNamespace

from gpurel.output.flat_tables import main_table
from gpurel.readers.tables.cells import is_number
from gpurel.records.results import Shown

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_csv(result: Shown) -> str:
    return csv_text(main_table(result))


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    lines: list[str] = []
    # It quotes only the line breaks that its own rows end with, and those are \r\n.
    csv.writer(SimpleNamespace(write=lines.append)).writerows(map(_as_text, row) for row in rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from taking a user's name for a formula."""
    is_risky = isinstance(cell, str) and cell.startswith(_STARTS_A_FORMULA) and not is_number(cell)
    return f"'{cell}" if is_risky else cell

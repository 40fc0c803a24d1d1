"""Reads a column of numbers, with the decimal and thousands marks that its own cells show."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from gpurel.arrays import FloatArray, TextArray
from gpurel.errors import InputError
from gpurel.words import quoted

_UNBOUNDED = ("inf", "infinity", "∞")
# pandas writes a missing value so.
_EMPTY = ("", "nan", "NaN")
_THOUSANDS_MARKS = {".": ", '", ",": ". '"}
"""For each decimal mark."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The columns of the edges, or of the nodes."""

    columns: Mapping[str, TextArray]
    row_count: int
    row_name: Callable[[int], str]
    """To start a message with."""

    def refusal(self, row: int, column: str, cause: str) -> InputError:
        cell = quoted(self.columns[column][row])
        return InputError(f"{self.row_name(row)} has the {column} {cell}. {cause}")

    def floats(self, column: str) -> FloatArray:
        """NaN stands for an empty cell, or for a column that is not there."""
        if column not in self.columns:
            return np.full(self.row_count, np.nan)
        cells = self.columns[column]
        with suppress(ValueError):
            values = np.where(cells == "", "nan", cells).astype(np.float64)
            if not (values < 0).any() and (np.strings.find(cells, "_") < 0).all():
                return values
        amounts = self.amounts(column, may_be_empty=True)
        return np.array([float(amounts.get(cell, np.nan)) for cell in cells.tolist()])

    def amounts(self, column: str, *, may_be_empty: bool = False) -> dict[str, Decimal]:
        """The value of each distinct cell. None may be negative. One that ends in % is a share."""
        cells: list[str] = self.columns[column].tolist()
        distinct = [cell for cell in dict.fromkeys(cells) if not (may_be_empty and cell in _EMPTY)]
        by_point, by_comma = ({cell: _parse(cell, mark) for cell in distinct} for mark in ".,")
        for cell in distinct:
            if by_point[cell] is None and by_comma[cell] is None:
                way_out = " Leave the cell empty to use the default." * may_be_empty
                cause = f"It must be a number, and not negative.{way_out}"
                raise self.refusal(cells.index(cell), column, cause)
        readings = [
            {cell: value for cell, value in reading.items() if value is not None}
            for reading in (by_point, by_comma)
            if None not in reading.values()
        ]
        with_comma = next((cell for cell in distinct if "," in cell), None)
        if with_comma and len(readings) != 1:
            raise self.refusal(
                cells.index(with_comma),
                column,
                "The column does not show if that is a decimal comma or a thousands separator. "
                "Write it with a decimal point, or with no separator.",
            )
        return readings[0]


def doubts_about_points(columns: Mapping[str, TextArray]) -> list[str]:
    """A notice for each column whose every point could be a thousands separator."""
    notices = []
    for name, cells in columns.items():
        if (np.strings.find(cells, ",") >= 0).any():
            continue
        pointed: list[str] = cells[np.strings.find(cells, ".") >= 0].tolist()
        if pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in pointed):
            notices.append(
                f"The {name} {quoted(pointed[0])} is read as {float(pointed[0]):g}. "
                "If that point is a thousands separator, save the file without them."
            )
    return notices


def _parse(cell: str, mark: str) -> Decimal | None:
    text, thousands = unicodedata.normalize("NFKC", cell).casefold(), _THOUSANDS_MARKS[mark]
    if text in _UNBOUNDED:
        return Decimal("inf")
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d*"
    pattern = rf"\+?({whole})(?:[{mark}](\d*))?(e[-+]?\d{{1,3}})?( ?%)?"
    match = re.fullmatch(pattern, text, re.ASCII)
    if not match or not (match[1] or match[2]):
        return None
    # No share is written with a thousands separator, so "99,999%" is not in doubt.
    if match[4] and re.search("[^0-9]", match[1]):
        return None
    decimals = f".{match[2]}" if match[2] else ""
    number = Decimal(f"{re.sub('[^0-9]', '', match[1]) or 0}{decimals}{match[3] or ''}")
    return number.scaleb(-2) if match[4] else number

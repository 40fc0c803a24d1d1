"""Reads a column of numbers, in its units, with the decimal and thousands marks that it shows."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray, IntArray, TextArray
from gpurel.model.errors import InputError
from gpurel.model.units import KINDS, Kind, Unit, fault_in, known_unit, split_unit
from gpurel.model.words import quoted

_UNBOUNDED = ("inf", "infinity", "∞")
# pandas writes a missing value so.
_EMPTY = ("", "nan", "NaN")
_THOUSANDS_MARKS = {".": ", '", ",": ". '"}
"""For each decimal mark."""
_PER_CENT = Fraction(1, 100)
# A bare number of these has no set unit, so they stay in the column's own.
IN_OWN_UNIT = ("length", "delay", "failure_rate_per_length")
UNSAVED_FORMULA = "(a formula with no saved value)"
"""The text of such a cell in a workbook. It must not pass for an empty cell."""
_COUNTS = ("customers",)
_USUAL_UNITS = {Kind.TIME: "h", Kind.RATE: "/h", Kind.SHARE: ""}


@dataclass(frozen=True, eq=False)
class Cells:
    """The columns of the edges, or of the nodes."""

    columns: Mapping[str, TextArray]
    row_count: int
    row_name: Callable[[int], str]
    """To start a message with."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Of the cells that have none of their own."""

    def refusal(self, row: int, column: str, cause: str) -> InputError:
        cell = quoted(self.columns[column][row])
        return InputError(f"{self.row_name(row)} has the {column} {cell}. {cause}")

    def is_filled(self, *columns: str) -> BoolArray:
        """By row, whether any of these columns has a value."""
        found = np.zeros(self.row_count, bool)
        for cells in (self.columns[name] for name in columns if name in self.columns):
            found |= np.logical_and.reduce([cells != empty for empty in _EMPTY])
        return found

    def spread(self, rows: IntArray, row_name: Callable[[int], str]) -> "Cells":
        """A table whose k-th row is row `rows[k]` of this one, or is empty where that is -1."""
        columns = {name: np.append(cells, "")[rows] for name, cells in self.columns.items()}
        return Cells(columns, len(rows), row_name, self.units)

    def spelt_out(self, column: str) -> TextArray:
        """The column with a unit in each cell, so that it can be mixed with another table's.

        A number that had no unit still has none.
        """
        amounts, unit = self.amounts(column, may_be_empty=True), self.unit_of(column)
        own, factor, text = self.units_in_cells(column), Decimal(1), unit.text if unit else ""
        if unit and KINDS[column] == Kind.RATE_PER_LENGTH:
            text = f"/h/{unit.length}"
            factor = unit.factor(known_unit(text))
        elif column not in IN_OWN_UNIT:
            text = _USUAL_UNITS[KINDS[column]]
        texts = {
            cell: f"{amount * factor} {text}".strip()
            if amount.is_finite() and (column in self.units or cell in own)
            else str(amount)
            for cell, amount in amounts.items()
        }
        cells = self.columns[column]
        return np.array([texts.get(cell, "") for cell in cells.tolist()], cells.dtype)

    def floats(self, column: str) -> FloatArray:
        """NaN stands for an empty cell, or for a column that is not there."""
        if column not in self.columns:
            return np.full(self.row_count, np.nan)
        cells = self.columns[column]
        with suppress(ValueError):
            values = np.where(cells == "", "nan", cells).astype(np.float64)
            is_plain = not (values < 0).any() and (np.strings.find(cells, "_") < 0).all()
            if is_plain and not (column in _COUNTS and (np.strings.find(cells, ".") > 0).any()):
                return values * float(self._factor(self._stated_unit(column), column, None))
        amounts = self.amounts(column, may_be_empty=True)
        return np.array([float(amounts.get(cell, np.nan)) for cell in cells.tolist()])

    def unit_of(self, column: str) -> Unit | None:
        """The column's, or else that of the first cell with one."""
        return self._stated_unit(column) or next(iter(self.units_in_cells(column).values()), None)

    def units_in_cells(self, column: str) -> dict[str, Unit]:
        """For each distinct cell that has one."""
        if column not in KINDS or column not in self.columns:
            return {}
        with suppress(ValueError):
            self.columns[column][self.columns[column] != ""].astype(np.float64)
            return {}
        cells: list[str] = self.columns[column].tolist()
        units = {cell: unit for cell in dict.fromkeys(cells) if (unit := split_unit(cell)[1])}
        if KINDS[column] in (Kind.RATE, Kind.RATE_PER_LENGTH):
            # 5% under the heading "failures a year" is the number 0.05, in the column's unit.
            units = {cell: unit for cell, unit in units.items() if unit != "%"}
        for cell, unit in units.items():
            if fault := fault_in(unit, KINDS[column]):
                raise self.refusal(cells.index(cell), column, fault[0].upper() + fault[1:])
        return {cell: known_unit(unit) for cell, unit in units.items()}

    def has_one_unit(self, column: str) -> bool:
        """Whether a bare number that goes with this column can be taken to be in its unit."""
        sizes = {unit.size for unit in self.units_in_cells(column).values()}
        return column in self.units or len(sizes) <= 1

    def is_bare(self, column: str) -> bool:
        """Whether some of its numbers have no unit."""
        if column not in self.columns or column in self.units:
            return False
        return not set(self.columns[column].tolist()) <= {*_EMPTY, *self.units_in_cells(column)}

    def amounts(self, column: str, *, may_be_empty: bool = False) -> dict[str, Decimal]:
        """The value of each distinct cell, in hours or in `unit_of`. None may be negative."""
        cells: list[str] = self.columns[column].tolist()
        distinct = [cell for cell in dict.fromkeys(cells) if not (may_be_empty and cell in _EMPTY)]
        stated, own = self._stated_unit(column), self.units_in_cells(column)
        units = {cell: own.get(cell, stated) for cell in distinct}
        numbers = self._numbers(column, cells, units, may_be_empty)
        usual = stated or next(iter(own.values()), None)
        for cell, unit in units.items():
            if usual and not unit and column in IN_OWN_UNIT and 0 < numbers[cell] < Decimal("inf"):
                cause = f"Other cells have a unit. Give it one too, or give --unit {column}=UNIT."
                raise self.refusal(cells.index(cell), column, cause)
        factors = {unit: self._factor(unit, column, usual) for unit in {stated, *own.values()}}
        return {
            cell: numbers[cell] * factors[unit] if unit else numbers[cell]
            for cell, unit in units.items()
        }

    def _stated_unit(self, column: str) -> Unit | None:
        if column not in self.units or column not in KINDS:
            return None
        if fault := fault_in(self.units[column], KINDS[column]):
            raise InputError(
                f"The {column} column: {fault} Change its heading, or give --unit {column}=UNIT."
            )
        return known_unit(self.units[column])

    @staticmethod
    def _factor(unit: Unit | None, column: str, usual: Unit | None) -> Decimal:
        if unit is None:
            return Decimal(1)
        return unit.factor((usual or unit) if column in IN_OWN_UNIT else None)

    def _numbers(
        self, column: str, cells: list[str], units: Mapping[str, Unit | None], may_be_empty: bool
    ) -> dict[str, Decimal]:
        """Without their units."""
        distinct = list(units)
        texts = {cell: _without_unit(cell, unit) for cell, unit in units.items()}
        in_per_cent = {cell for cell, unit in units.items() if unit and unit.size == _PER_CENT}
        by_point, by_comma = (
            {cell: _parse(text, mark, cell in in_per_cent) for cell, text in texts.items()}
            for mark in ".,"
        )
        for cell in distinct:
            if by_point[cell] is None and by_comma[cell] is None:
                way_out = " Leave the cell empty to use the default." * may_be_empty
                if cell == UNSAVED_FORMULA:
                    way_out = " Open the workbook in a spreadsheet program, and save it again."
                cause = f"It must be a number, and not negative.{way_out}"
                raise self.refusal(cells.index(cell), column, cause)
        readings = [
            {cell: value for cell, value in reading.items() if value is not None}
            for reading in (by_point, by_comma)
            if None not in reading.values()
        ]
        if column in _COUNTS and len(readings) > 1:
            readings = [_as_counts(readings[0], readings[1], texts)]
        with_comma = next((cell for cell in distinct if "," in texts[cell]), None)
        if with_comma and len(readings) != 1:
            raise self.refusal(
                cells.index(with_comma),
                column,
                "The column does not show if that is a decimal comma or a thousands separator. "
                "Write it with a decimal point, or with no separator.",
            )
        return readings[0]


def _without_unit(cell: str, unit: Unit | None) -> str:
    """A percent sign stays as part of the number, unless the unit already allows for it."""
    number, own = split_unit(cell)
    is_plain_share = unit and own == "%" and not re.search(r"(?i)%|per ?cent|pct", unit.text)
    return number if unit and not is_plain_share else cell


def _as_counts(
    by_point: dict[str, Decimal], by_comma: dict[str, Decimal], texts: Mapping[str, str]
) -> dict[str, Decimal]:
    """A count is a whole number, so 1,260 and 1.260 are both 1260.

    The exception is a column that was written with three decimals throughout, as in 40.000.
    """
    if all(re.fullmatch(r"\d+\.000", text) for text in texts.values()):
        return by_point
    return max(by_point, by_comma, key=lambda reading: sum(reading.values()))


def doubts_about_points(columns: Mapping[str, TextArray]) -> list[str]:
    """A notice for each column whose every point could be a thousands separator."""
    notices = []
    for name, cells in columns.items():
        if name in _COUNTS or (np.strings.find(cells, ",") >= 0).any():
            continue
        pointed: list[str] = cells[np.strings.find(cells, ".") >= 0].tolist()
        if pointed and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) for cell in pointed):
            notices.append(
                f"The {name} {quoted(pointed[0])} is read as {float(pointed[0]):g}. "
                "If that point is a thousands separator, save the file without them."
            )
    return notices


def _parse(cell: str, mark: str, is_per_cent: bool) -> Decimal | None:
    text, thousands = unicodedata.normalize("NFKC", cell).casefold(), _THOUSANDS_MARKS[mark]
    if text in _UNBOUNDED:
        return Decimal("inf")
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d*"
    pattern = rf"\+?({whole})(?:[{mark}](\d*))?(e[-+]?\d{{1,3}})?( ?%)?"
    match = re.fullmatch(pattern, text, re.ASCII)
    if not match or not (match[1] or match[2]):
        return None
    # No share is written with a thousands separator, so "99,999%" is not in doubt.
    if (match[4] or is_per_cent) and re.search("[^0-9]", match[1]):
        return None
    decimals = f".{match[2]}" if match[2] else ""
    number = Decimal(f"{re.sub('[^0-9]', '', match[1]) or 0}{decimals}{match[3] or ''}")
    return number.scaleb(-2) if match[4] else number

"""The rows that a spreadsheet adds around its data: units under the header, and totals."""

import math
from collections.abc import Iterable, Mapping, Sequence

from gpurel.model.cells import UNSAVED_FORMULA
from gpurel.model.units import parse_unit, split_unit
from gpurel.model.words import plain
from gpurel.readers.tables.cells import is_number, to_number
from gpurel.readers.tables.table import Row

_LABELS = "total,totals,grand total,subtotal,sum,average,mean,summe,gesamt,totale,totaal,suma,razem"
_LABELS += ",итого,всего,разом,合计,合計,\N{GREEK SMALL LETTER SIGMA}"
TOTAL_LABELS = frozenset(
    spelt + colon
    for label in _LABELS.split(",")
    for spelt in (label, label.upper(), label.title(), label.capitalize())
    for colon in ("", ":")
)
_ERRORS = "#N/A", "#REF!", "#VALUE!", "#NAME?", UNSAVED_FORMULA
NOT_NAMES = frozenset(["", "-", "\N{EN DASH}", "\N{EM DASH}", *_ERRORS])
"""What a spreadsheet shows where there is no value."""
_OVER_NAMES = ("", "unit", "units", "id", "name", "text", "string", "node", "bus", "no", "na")


def units_in_row(row: Row, below: Sequence[Row], names_at: Sequence[int]) -> dict[int, str] | None:
    """By column, if the row under a header has its units. `names_at` are the columns of nodes."""
    used = {other[at] for other in below for at in names_at if at < len(other)}
    if any(
        plain(cell) not in _OVER_NAMES or (cell and cell in used) for cell in _at(row, names_at)
    ):
        return None
    units = {
        place: cell[1:-1].strip() if cell[0] + cell[-1] in ("()", "[]") else cell
        for place, cell in enumerate(row)
        if place not in names_at and cell not in NOT_NAMES
    }
    measures = [
        unit
        for place, unit in units.items()
        if any(is_number(split_unit(cell)[0]) for other in below for cell in _at(other, [place]))
    ]
    has_data = any(is_number(unit) and unit != "1" for unit in units.values())
    is_unnamed = all(cell in NOT_NAMES for cell in _at(row, names_at))
    is_telling = any(is_unnamed or parse_unit(unit) for unit in measures if not is_number(unit))
    return units if (is_telling or (is_unnamed and not units)) and not has_data else None


def is_labelled_total(row: Row, names_at: Sequence[int]) -> bool:
    """A node may be called Total too, but then it is linked to another name."""
    ends = _at(row, names_at)
    if TOTAL_LABELS.intersection(ends):
        return all(cell in NOT_NAMES | TOTAL_LABELS or is_number(cell) for cell in ends)
    label = next((cell for cell in row if cell), "").casefold()
    is_label = label in TOTAL_LABELS or "total" in label.replace(":", " ").split()
    return is_label and all(cell in NOT_NAMES or cell.casefold() == label for cell in ends)


def sums_a_column(cells: Mapping[str, str], columns: Mapping[str, Iterable[str]]) -> bool:
    return any(
        is_number(cell)
        and len(above := [to_number(each) for each in columns.get(name, ()) if is_number(each)]) > 1
        and math.isclose(to_number(cell), sum(above), rel_tol=1e-3)
        for name, cell in cells.items()
    )


def _at(row: Row, places: Sequence[int]) -> list[str]:
    return [row[place] if place < len(row) else "" for place in places]

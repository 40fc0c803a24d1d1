"""Reads a header, whether its table lists links, nodes, types or shared risks."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from gpurel.model.units import parse_unit
from gpurel.readers.links import Links
from gpurel.readers.tables import margins
from gpurel.readers.tables.table import Row, Table


class Header(NamedTuple):
    names: dict[int, str]
    """By place. A column with neither a heading nor a cell is left out."""
    first_row: int


def read_header(
    table: Table, header: Row, first_row: int, keys: Sequence[int], links: Links
) -> Header:
    """Takes in the row below, if that has the units or the rest of the headings.

    `keys` are the places of the columns that say what each row is about.
    """
    rows = [(index, row) for index, row in table.head if index >= first_row]
    units: dict[int, str] | None = None
    if rows and rows[0][1] != header:
        (index, row), below = rows[0], [row for _, row in rows[1:]]
        # A heading that is merged over two rows comes again in the second.
        is_merged = all(row[key : key + 1] == header[key : key + 1] for key in keys)
        if is_merged:
            header = [_joined(*pair) for pair in zip_longest(header, row, fillvalue="")]
        elif (units := margins.units_in_row(row, below, keys)) is not None:
            links.notices.append(
                f"Read line {table.line_of(index)} of {links.name} as the columns' units."
            )
        if is_merged or units is not None:
            first_row, rows = index + 1, rows[1:]
    filled = {place for _, row in rows for place, cell in enumerate(row) if cell}
    names = {at: name for at, name in enumerate(unique(header)) if header[at] or at in filled}
    links.units |= {names[at]: unit for at, unit in (units or {}).items() if at in names}
    return Header(names, first_row)


def unique(headings: Iterable[str]) -> list[str]:
    """A heading that is empty, or that comes again, gets its column's number."""
    names: list[str] = []
    seen = {""}
    for number, heading in enumerate(headings, 1):
        names.append(f"{heading or 'column'} {number}" if heading in seen else heading)
        seen.add(heading)
    return names


def _joined(upper: str, lower: str) -> str:
    """The lower cell of a heading is either its unit, or the heading within a group of them."""
    if upper and lower != upper and (unit := parse_unit(lower)) and not unit.says_nothing:
        return f"{upper} ({lower.strip('()[]')})"
    return upper if lower in margins.NOT_NAMES else lower

"""Reads a column of numbers, with the decimal and thousands marks that its own cells show."""

import re
import unicodedata
from decimal import Decimal

from gpurel.errors import InputError
from gpurel.network import Network
from gpurel.words import quoted

_UNBOUNDED = ("inf", "infinity", "∞")
_THOUSANDS_MARKS = {".": ", '", ",": ". '"}
"""For each decimal mark."""


def read_amounts(network: Network, column: str) -> dict[str, Decimal]:
    """The value of each distinct cell. None may be negative."""
    cells: list[str] = network.columns[column].tolist()
    by_point, by_comma = (
        {cell: _parse(cell, mark) for cell in dict.fromkeys(cells)} for mark in ".,"
    )

    def refusal(cell: str, cause: str) -> InputError:
        return InputError(
            f"{network.edge_name(cells.index(cell))} has the {column} {quoted(cell)}. {cause}"
        )

    for cell in by_point:
        if by_point[cell] is None and by_comma[cell] is None:
            raise refusal(cell, "It must be a number, and not negative.")
    readings = [
        {cell: value for cell, value in reading.items() if value is not None}
        for reading in (by_point, by_comma)
        if None not in reading.values()
    ]
    with_comma = next((cell for cell in by_point if "," in cell), None)
    if with_comma and len(readings) != 1:
        raise refusal(
            with_comma,
            "The column does not show if that is a decimal comma or a thousands separator. "
            "Write it with a decimal point, or with no separator.",
        )
    return readings[0]


def _parse(cell: str, mark: str) -> Decimal | None:
    text, thousands = unicodedata.normalize("NFKC", cell).casefold(), _THOUSANDS_MARKS[mark]
    if text in _UNBOUNDED:
        return Decimal("inf")
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|\d*"
    match = re.fullmatch(rf"\+?({whole})(?:[{mark}](\d*))?(e[-+]?\d{{1,3}})?", text, re.ASCII)
    if not match or not (match[1] or match[2]):
        return None
    return Decimal(f"{re.sub('[^0-9]', '', match[1])}.{match[2] or 0}{match[3] or ''}")

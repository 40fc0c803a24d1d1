"""Delays and capacities as whole numbers, so that every backend adds them alike."""

from decimal import Decimal

import numpy as np

from gpurel.arrays import IntArray
from gpurel.errors import InputError
from gpurel.network import Network
from gpurel.readers.tables.cells import is_number
from gpurel.words import listed, quoted

# The limit becomes a number of nine digits, which is below 2^30.
_DIGITS = 9
_UNBOUNDED = ("inf", "infinity", "∞")


def whole_weights(network: Network, column: str, limit: float) -> tuple[int, IntArray]:
    """The limit and each edge's weight, in one unit. No weight is over the limit plus 1."""
    if column not in network.columns:
        others = listed(list(network.columns)) or "none but its ends"
        raise InputError(
            f"The network has no {column} column. It has {others}. "
            f"To use another, give --column {column}=NAME."
        )
    cells: list[str] = network.columns[column].tolist()
    values = {}
    for cell in dict.fromkeys(cells):
        if (value := _parse(cell)) is None:
            raise InputError(
                f"{network.edge_name(cells.index(cell))} has the {column} {quoted(cell)}. "
                "It must be a number, and not negative."
            )
        values[cell] = value
    _refuse_unclear_commas(column, list(values))
    # With a limit of 0, any positive weight is too much.
    unit = Decimal(1).scaleb(Decimal(repr(limit)).adjusted() + 1 - _DIGITS if limit else -400)
    whole_limit = int(Decimal(repr(limit)) / unit)
    most = unit * (whole_limit + 1)
    weights = {cell: round(min(value, most) / unit) for cell, value in values.items()}
    return whole_limit, np.array([weights[cell] for cell in cells])


def _parse(cell: str) -> Decimal | None:
    if cell.casefold() in _UNBOUNDED:
        return Decimal("inf")
    if not is_number(cell) or len(cell.casefold().partition("e")[2]) > 4:
        return None
    value = Decimal(cell.replace(",", "."))
    return value if value >= 0 else None


def _refuse_unclear_commas(column: str, cells: list[str]) -> None:
    """1,500 is a decimal only if some other cell, such as 2,5 or 0,125, shows that commas are."""
    with_comma = [cell for cell in cells if "," in cell]
    parts = [cell.lstrip("+").split(",") for cell in with_comma]
    if parts and all(len(b) == 3 and 0 < len(a) <= 3 and a[0] != "0" for a, b in parts):
        raise InputError(
            f"The {column} {quoted(with_comma[0])} could have a decimal comma or a thousands "
            "separator. Write it with a decimal point, or with no separator."
        )

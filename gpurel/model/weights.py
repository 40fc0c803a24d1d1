"""Delays and capacities as whole numbers, so that every backend adds them alike."""

from decimal import Decimal

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import listed

# The limit becomes a number of nine digits, which is below 2^30.
_DIGITS = 9


def whole_weights(network: Network, column: str, limit: float) -> tuple[int, IntArray]:
    """The limit and each edge's weight, in one unit. No weight is over the limit plus 1."""
    if column not in network.columns:
        others = listed(list(network.columns)) or "none but its ends"
        raise InputError(
            f"The network has no {column} column. It has {others}. "
            f"To use another, give --column {column}=NAME."
        )
    values = network.edge_cells.amounts(column)
    # With a limit of 0, any positive weight is too much.
    unit = Decimal(1).scaleb(Decimal(repr(limit)).adjusted() + 1 - _DIGITS if limit else -400)
    whole_limit = int(Decimal(repr(limit)) / unit)
    most = unit * (whole_limit + 1)
    weights = {cell: round(min(value, most) / unit) for cell, value in values.items()}
    return whole_limit, np.array([weights[cell] for cell in network.columns[column].tolist()])

"""Weaker edges: the `series` column makes an edge several identical elements in a row."""

import numpy as np

from gpurel.arrays import IntArray
from gpurel.errors import InputError
from gpurel.network import Network
from gpurel.readers.tables.cells import is_number, to_number
from gpurel.words import quoted

_MOST_ELEMENTS = 10**7


def series_lengths(network: Network) -> IntArray:
    """The elements in each edge. An empty cell is one."""
    if "series" not in network.columns:
        return np.ones(network.edge_count, dtype=np.int64)
    cells: list[str] = network.columns["series"].tolist()
    lengths = {"": 1}
    for cell in dict.fromkeys(filter(None, cells)):
        number = to_number(cell) if is_number(cell) else 0.0
        if not (1 <= number <= _MOST_ELEMENTS and number.is_integer()):
            raise InputError(
                f"{network.edge_name(cells.index(cell))} has the series {quoted(cell)}. It must be "
                "a number of elements, from 1 up. If the column means something else, rename it."
            )
        lengths[cell] = int(number)
    found = np.array([lengths[cell] for cell in cells])
    if found.sum() > max(_MOST_ELEMENTS, len(cells)):
        raise InputError(
            f"The series column makes {found.sum():,} elements. The most is {_MOST_ELEMENTS:,}."
        )
    return found


def subdivide(network: Network, lengths: IntArray) -> Network:
    """Each edge becomes a path, in its place. The inner nodes come last, and have no names."""
    inner = int(lengths.sum()) - network.edge_count
    ends = np.repeat(network.ends, lengths, axis=0)
    joints = np.delete(np.arange(len(ends)), np.cumsum(lengths) - 1)
    ends[joints, 1] = ends[joints + 1, 0] = network.node_count + np.arange(inner)
    return Network([*network.names, *[""] * inner], ends)

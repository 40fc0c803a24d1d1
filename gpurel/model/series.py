"""Weaker edges: the `series` column makes an edge several identical elements in a row."""

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.network import Network

_MOST_ELEMENTS = 10**7


def series_lengths(network: Network) -> IntArray:
    """The elements in each edge. An empty cell is one."""
    if "series" not in network.columns:
        return np.ones(network.edge_count, np.int64)
    lengths = np.nan_to_num(network.edge_cells.floats("series"), nan=1)
    is_wrong = (lengths < 1) | (lengths > _MOST_ELEMENTS) | (lengths != np.floor(lengths))
    if is_wrong.any():
        raise network.edge_cells.refusal(
            int(np.argmax(is_wrong)),
            "series",
            "It must be a number of elements, from 1 up. If the column means something else, "
            "rename it.",
        )
    found = lengths.astype(np.int64)
    if found.sum() > max(_MOST_ELEMENTS, len(found)):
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
    return Network(
        [*network.names, *[""] * inner],
        ends,
        stated_directions=np.repeat(network.directions, lengths),
    )

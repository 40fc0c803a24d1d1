"""The array types that pass between modules, and what NumPy lacks for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

BoolArray = npt.NDArray[np.bool_]
FloatArray = npt.NDArray[np.float64]
IntArray = npt.NDArray[np.int64]
TextArray = npt.NDArray[Any]
"""Of NumPy's StringDType, which has no scalar type to name."""

_FEW_KINDS = 1000


def distinct(keys: IntArray) -> IntArray:
    """In rising order. From NumPy 2.3, unique() hashes, which is ten times slower on many keys."""
    ordered = np.sort(keys)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def kinds_of(values: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct values, and the place of each value among those. None may be NaN.

    Many are kept in the order in which they first come, so that they are read from end to end.
    """
    ordered = np.sort(values)
    found = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
    if len(found) <= _FEW_KINDS:
        return found, np.searchsorted(found, values)
    _, firsts, kind = np.unique(values, return_index=True, return_inverse=True)
    return values[np.sort(firsts)], inverse(np.argsort(firsts))[kind]


def inverse(permutation: npt.NDArray[np.integer[Any]]) -> IntArray:
    """The place of each number in a permutation. It is what argsort gives, in linear time."""
    places = np.empty(len(permutation), np.int64)
    places[permutation] = np.arange(len(permutation))
    return places


def earlier_equals(keys: IntArray) -> IntArray:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts


def first_in_order(keys: Sequence[npt.NDArray[Any]], count: int) -> IntArray:
    """The places of the least few, by the first key and then by the next. It sorts only those."""
    if (last := min(count, len(keys[0])) - 1) < 0:
        return np.zeros(0, np.int64)
    near = np.flatnonzero(keys[0] <= np.partition(keys[0], last)[last])
    return near[np.lexsort([key[near] for key in keys[::-1]])[:count]]

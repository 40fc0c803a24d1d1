"""The array types that pass between modules, and what NumPy lacks for them."""

from typing import Any

import numpy as np
import numpy.typing as npt

BoolArray = npt.NDArray[np.bool_]
FloatArray = npt.NDArray[np.float64]
IntArray = npt.NDArray[np.int64]
TextArray = npt.NDArray[Any]
"""Of NumPy's StringDType, which has no scalar type to name."""


def distinct(keys: IntArray) -> IntArray:
    """In rising order. From NumPy 2.3, unique() hashes, which is ten times slower on many keys."""
    ordered = np.sort(keys)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def earlier_equals(keys: IntArray) -> IntArray:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts

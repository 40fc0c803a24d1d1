"""The quick way through a long, plain table: NumPy splits it, and numbers its names by sorting.

A dictionary of a million names misses the cache at every look-up, and is several times slower.
"""

from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model.arrays import IntArray
from gpurel.readers.text import lines_of

ByteCells = npt.NDArray[np.bytes_]

_CELL_BYTES = (8, 16)
# Wider rows would take more memory than the slower way does.
_MOST_ROW_BYTES = 32
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def plain_cells(text: str, first_line: int, delimiter: str | None, width: int) -> ByteCells | None:
    """The cells from this line on, if all are short ASCII and no row needs a second look."""
    parts = text.split("\n", first_line - 1)
    body = parts[-1] if len(parts) == first_line else ""
    if not body.strip() or not body.isascii():
        return None
    if any(mark in body for mark in '"({#%\x1c\x1d\x1e\x1f'):
        return None
    for size in _CELL_BYTES:
        if size * width > _MOST_ROW_BYTES:
            break
        try:
            cells: Any = np.loadtxt(lines_of(body), f"S{size}", None, delimiter, ndmin=2)
        except ValueError:
            return None
        # A cell that fills its bytes may have been cut short.
        if not cells.view(np.uint8)[:, size - 1 :: size].any():
            stripped: ByteCells = cells if delimiter is None else np.strings.strip(cells)
            return stripped if cells.shape[1] == width else None
    return None


def number_names(names: ByteCells) -> tuple[list[str], IntArray] | None:
    """The distinct names as they first appear, and each one's place there. None if hashes clash."""
    words = names.view(np.uint64).reshape(len(names), -1)
    keys = words[:, 0].copy()
    for column in words.T[1:]:
        keys = (keys ^ keys >> np.uint64(31)) * _MIXER
        keys = (keys ^ keys >> np.uint64(29)) + column
    order = np.argsort(keys)
    keys = keys[order]
    is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
    firsts = np.minimum.reduceat(order, np.flatnonzero(is_new))
    ranks = np.empty_like(firsts)
    ranks[np.argsort(firsts)] = np.arange(len(firsts))
    numbers = np.empty_like(order)
    numbers[order] = ranks[np.cumsum(is_new) - 1]
    distinct = names[np.sort(firsts)]
    if words.shape[1] > 1 and not np.array_equal(distinct[numbers], names):
        return None
    return distinct.astype(np.dtypes.StringDType()).tolist(), numbers

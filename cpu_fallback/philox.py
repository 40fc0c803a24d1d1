"""Random bits as a pure function of the seed and of what they are for."""

import numpy as np
import numpy.typing as npt

from cpu_fallback.bits import Integers, Words

MASK_STREAM = 1
ORDERING_STREAM = 2
CUT_STREAM = 3
DESCENT_STREAM = 4
PARENT_STREAM = 5
REFILL_STREAM = 6
ARRIVAL_STREAM = 7
FLIP_STREAM = 8
SEGMENT_STREAM = 9

_LOW = 0xFFFFFFFF
_CACHED_BLOCKS = 8192


def philox(counter: npt.NDArray[np.uint64], key: int) -> Words:
    """Philox4x32-7 of each column of a (4, blocks) array."""
    output = np.empty(counter.shape, dtype=np.uint32)
    for start in range(0, counter.shape[1], _CACHED_BLOCKS):
        columns = slice(start, start + _CACHED_BLOCKS)
        a, b, c, d = counter[:, columns].copy()
        key_low, key_high = key & _LOW, key >> 32
        for _ in range(7):
            a *= 0xD2511F53
            c *= 0xCD9E8D57
            for low_half, product, round_key in (b, c, key_low), (d, a, key_high):
                low_half ^= product >> 32
                low_half ^= round_key
                low_half &= _LOW
            a, b, c, d = b, c, d, a
            key_low, key_high = (key_low + 0x9E3779B9) & _LOW, (key_high + 0xBB67AE85) & _LOW
        # The cast drops the high halves that b and d still have.
        for row, values in zip(output, (a, b, c, d), strict=True):
            row[columns] = values
    return output


def random_blocks(
    seed: int,
    stream: int,
    word: Integers,
    item: Integers,
    turn: Integers | int,
    variant: Integers | int = 0,
) -> Words:
    """Four random words, along a new first axis, for each place in the broadcast arguments."""
    fields = np.broadcast_arrays(word & _LOW, word >> 32 | variant << 16 | stream << 28, item, turn)
    counter = np.array(fields, dtype=np.uint64)
    return philox(counter.reshape(4, -1), seed).reshape(counter.shape)

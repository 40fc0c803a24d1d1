"""Words of 32 trials, and single trials."""

import numpy as np
import numpy.typing as npt

Words = npt.NDArray[np.uint32]
Integers = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]

LANES = 32
ALL = np.uint32(0xFFFFFFFF)


def unpack(words: Words) -> Flags:
    """The last axis becomes 32 times as long, with a flag for each trial."""
    octets = np.ascontiguousarray(words, dtype="<u4").view(np.uint8)
    return np.unpackbits(octets, axis=-1, bitorder="little").view(np.bool_)


def pack(flags: Flags) -> Words:
    octets = np.ascontiguousarray(np.packbits(flags, axis=-1, bitorder="little"))
    return octets.view("<u4").astype(np.uint32)


def count_by_trial(rows: Words) -> Integers:
    """How many rows have each trial's bit set, by adding the rows in pairs as binary numbers."""
    counts = np.zeros(rows.shape[1] * LANES, dtype=np.int64)
    weight = 1
    while len(rows):
        carries = [rows[:0]]
        while len(rows) > 1:
            half = len(rows) // 2
            first, second, odd = rows[:half], rows[half : 2 * half], rows[2 * half :]
            carries.append(first & second)
            rows = np.concatenate([first ^ second, odd])
        counts += weight * unpack(rows[0])
        rows = np.concatenate(carries)
        rows = rows[rows.any(axis=1)]
        weight *= 2
    return counts

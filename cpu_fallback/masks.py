"""Masks with exactly `level` failures. A set bit is a working edge."""

import numpy as np

from cpu_fallback.bits import LANES, Integers, Words
from cpu_fallback.philox import MASK_STREAM, random_blocks
from cpu_fallback.segments import LARGEST_SEGMENT, choose_by_segments

_LANE_BITS = np.uint32(1) << np.arange(LANES, dtype=np.uint32)
_DRAWS_AT_ONCE = 2**17


def random_masks(element_count: int, level: int, seed: int, words: Integers) -> Words:
    if element_count <= LARGEST_SEGMENT:
        return masks_in_turn(element_count, level, seed, words)
    size = min(level, element_count - level)
    chosen = choose_by_segments(element_count, size, level, seed, words)
    return ~chosen if size == level else chosen


def masks_in_turn(element_count: int, level: int, seed: int, words: Integers) -> Words:
    """Floyd's sampling: pick an edge up to `last`, and take `last` itself if the pick is taken."""
    size = min(level, element_count - level)
    chosen = np.zeros((element_count, len(words)), dtype=np.uint32)
    cells = chosen.reshape(-1)
    columns = np.arange(len(words))[:, None]
    lane_bits = np.tile(_LANE_BITS, len(words))
    step = max(1, _DRAWS_AT_ONCE // len(lane_bits))
    for first in range(element_count - size, element_count, step):
        lasts = np.arange(first, min(first + step, element_count))
        for last, picks in zip(lasts, _draw_below(lasts + 1, level, seed, words), strict=True):
            picked = (picks * len(words) + columns).ravel()
            taken = cells[picked] & lane_bits
            # Each lane has a bit of its own, so adding sets bits; `add.at` is NumPy's fast one.
            np.add.at(cells, picked, taken ^ lane_bits)
            chosen[last] |= np.bitwise_or.reduce(taken.reshape(-1, LANES), axis=1)
    return ~chosen if size == level else chosen


def _draw_below(bounds: Integers, level: int, seed: int, words: Integers) -> Integers:
    """Exactly uniform numbers, of shape (bounds, words, lanes), by Lemire's rejection."""
    bound = bounds[:, None, None]
    blocks = random_blocks(seed, MASK_STREAM, words[:, None], bound, level, np.arange(LANES // 4))
    product: Integers = np.moveaxis(blocks, 0, -1).reshape(len(bounds), -1, LANES) * bound
    attempt = 0
    while (rejected := product & 0xFFFFFFFF < 2**32 % bound).any():
        attempt += 1
        row, column, lane = np.nonzero(rejected)
        variant = attempt * 8 + lane // 4
        blocks = random_blocks(seed, MASK_STREAM, words[column], bounds[row], level, variant)
        product[rejected] = blocks[lane % 4, np.arange(len(lane))] * bounds[row]
    return product >> 32


def enumerated_masks(element_count: int, level: int, words: Integers) -> Words:
    """Trial t is the combination of rank t, in colex order. Ranks past the last are junk."""
    size = min(level, element_count - level)
    binomials = [np.ones(element_count, dtype=np.int64)]
    for _ in range(size):
        binomials.append(np.cumsum(binomials[-1]) - binomials[-1])
    chosen = np.zeros((element_count, len(words)), dtype=np.uint32)
    rank = (words[:, None] * LANES + np.arange(LANES)).ravel()
    columns = np.repeat(np.arange(len(words)), LANES)
    lane_bits = np.tile(_LANE_BITS, len(words))
    limit = np.full(len(rank), element_count)
    for table in binomials[:0:-1]:
        limit = np.minimum(np.searchsorted(table, rank, side="right"), limit) - 1
        rank -= table[limit]
        np.add.at(chosen.reshape(-1), limit * len(words) + columns, lane_bits)
    return ~chosen if size == level else chosen

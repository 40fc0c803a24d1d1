"""Masks with exactly `level` failures. A set bit is a working edge."""

from collections.abc import Iterator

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
    group = 1 + sum(element_count <= most for most in (64, 256, 4096))
    step = group * max(1, _DRAWS_AT_ONCE // len(lane_bits) // group)
    for first in range(element_count - size, element_count, step):
        lasts = np.arange(first, min(first + step, element_count))
        draws = _draw_below(lasts + 1, group, level, seed, words)
        for last, picks in zip(lasts, draws, strict=True):
            picked = (picks * len(words) + columns).ravel()
            taken = cells[picked] & lane_bits
            # Each lane has a bit of its own, so adding sets bits; `add.at` is NumPy's fast one.
            np.add.at(cells, picked, taken ^ lane_bits)
            chosen[last] |= np.bitwise_or.reduce(taken.reshape(-1, LANES), axis=1)
    return ~chosen if size == level else chosen


def _draw_below(
    bounds: Integers, group: int, level: int, seed: int, words: Integers
) -> Iterator[Integers]:
    """Exactly uniform numbers, by word and lane. Each `group` of bounds shares 32 bits."""
    firsts = bounds[::group]
    outcomes = np.multiply.reduceat(bounds, np.arange(0, len(bounds), group))[:, None, None]
    blocks = random_blocks(
        seed, MASK_STREAM, words[:, None], firsts[:, None, None], level, np.arange(LANES // 4)
    )
    bits = np.moveaxis(blocks, 0, -1).reshape(len(firsts), -1, LANES)
    attempt, biased_below = 0, (2**32 % outcomes).astype(np.uint32)
    while (rejected := bits * outcomes.astype(np.uint32) < biased_below).any():
        attempt += 1
        row, column, lane = np.nonzero(rejected)
        variant = attempt * 8 + lane // 4
        blocks = random_blocks(seed, MASK_STREAM, words[column], firsts[row], level, variant)
        bits[rejected] = blocks[lane % 4, np.arange(len(lane))]
    for place, bound in enumerate(bounds):
        product = bits[place // group] * bound
        bits[place // group] = product & 0xFFFFFFFF
        yield product >> 32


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

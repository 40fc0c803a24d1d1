"""Masks where elements are not alike. A set bit is a failed element."""

from itertools import count

import numpy as np
import numpy.typing as npt

from cpu_fallback.bits import LANES, Integers, Words, pack
from cpu_fallback.masks import masks_in_turn
from cpu_fallback.philox import ARRIVAL_STREAM, FLIP_STREAM, random_blocks

_LOW = 0xFFFFFFFF
_ARRIVALS_IN_A_WORD = 6


class ChanceTable:
    """The table that gpurel/kernels/chance_tables.py packs."""

    def __init__(self, table: npt.NDArray[np.uint64], element_count: int) -> None:
        self.columns, self.stages, self.length = table[:3].tolist()
        elements = table[3 : 3 + element_count].astype(np.int64)
        self.places, self.column_of = elements & _LOW, elements >> 32
        self.data = table[3 + element_count :]

    def arrivals(self, level: int, seed: int, words: Integers) -> Words:
        size = len(self.places)
        items = np.arange((size + 1) // 2)[:, None]
        blocks = random_blocks(seed, ARRIVAL_STREAM, words, items, level)
        number, aims = (blocks[k::2].swapaxes(0, 1).reshape(-1, len(words))[:size] for k in (0, 1))
        hits = np.zeros_like(number)
        element, column = np.nonzero(number < self.data[self.places + 1, None])
        aims = aims[element, column]
        for arrival in count():
            has_arrived = number[element, column] < self.data[self.places[element] + 1 + arrival]
            element, column, aims = element[has_arrived], column[has_arrived], aims[has_arrived]
            if not len(element):
                break
            turn, place = divmod(arrival, _ARRIVALS_IN_A_WORD)
            if turn and not place:
                block, output = divmod(turn - 1, 4)
                more = random_blocks(seed, ARRIVAL_STREAM, words[column], element, level, 1 + block)
                aims = more[output]
            hits[element, column] |= np.uint32(1) << (aims >> 5 * place & 31)
        failed: Words = ~(hits ^ self.data[self.places, None].astype(np.uint32))
        return failed

    def by_type(self, seed: int, words: Integers) -> Words:
        types = []
        for figures in self.data[: self.length].tolist():
            seed = (seed + 0x9E3779B97F4A7C15) % 2**64
            types.append(~masks_in_turn(figures & _LOW, figures >> 32, seed, words))
        failed: Words = np.concatenate(types)[self.places]
        return failed

    def stage(self, step: int) -> int:
        """From 1 for a descent, and 0 for a move."""
        return int(self.data[step]) >> 32

    def flips(self, failed: Words, step: int, seed: int, words: Integers) -> Words:
        """Those whose random number of 31 bits is below their chance."""
        chances = self.data[(int(self.data[step]) & _LOW) + self.places].view(np.int64)
        repair, failure = chances & _LOW, chances >> 32 & _LOW

        def pick(if_failed: Words, if_working: Words, state: Words) -> Words:
            return (state & -if_failed) | (~state & -if_working)

        flipped = pick(_bit(repair, 31)[:, None], _bit(failure, 31)[:, None], failed)
        can_repair, can_fail = ((each[:, None] > 0).astype(np.uint32) for each in (repair, failure))
        tied = ~flipped & pick(can_repair, can_fail, failed)
        for variant in range(8):
            cells = element, column = np.nonzero(tied)
            blocks = random_blocks(seed, FLIP_STREAM, words[column], element, step, variant)
            state, open_lanes, won = failed[cells], tied[cells], flipped[cells]
            for place, bits in zip(range(30 - 4 * variant, -1, -1), blocks, strict=False):
                bit = pick(_bit(repair[element], place), _bit(failure[element], place), state)
                won |= open_lanes & bit & ~bits
                open_lanes &= ~(bit ^ bits)
            tied[cells], flipped[cells] = open_lanes, won
        return flipped


def numbered_states(element_count: int, words: Integers) -> Words:
    """Trial t is the state in which the elements at t's set bits have failed."""
    trials = (words[:, None] * LANES + np.arange(LANES)).ravel()
    return pack(trials >> np.arange(element_count)[:, None] & 1 == 1)


def _bit(numbers: Integers, place: int) -> Words:
    return (numbers >> place & 1).astype(np.uint32)

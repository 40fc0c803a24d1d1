"""Masks for a large network: picks are shared out by coins, and land within segments."""

import numpy as np

from cpu_fallback.bits import LANES, Flags, Integers, Words
from cpu_fallback.philox import SEGMENT_STREAM, random_blocks

LARGEST_SEGMENT = 4096

_KEY_STEP = 0x9E3779B97F4A7C15
_PICKS_AT_ONCE = 2**19


def choose_by_segments(count: int, size: int, level: int, seed: int, words: Integers) -> Words:
    """`size` of `count` elements in each lane."""
    key, step = (seed + level * _KEY_STEP) % 2**64, max(1, _PICKS_AT_ONCE // (LANES * size + 1))
    parts = (words[first : first + step] for first in range(0, len(words), step))
    return np.hstack([_Choice(count, size, key, part).make() for part in parts])


class _Choice:
    def __init__(self, count: int, size: int, key: int, words: Integers) -> None:
        self._count, self._key, self._words = count, key, words
        self._trial_count = LANES * len(words)
        self._lacking = np.full(self._trial_count, size)
        self._rounds = 2 if size > count // 8 else 1
        self._chosen = np.zeros((count, len(words)), np.uint32)

    def make(self) -> Words:
        depth = max(0, (self._count - 1).bit_length() - LARGEST_SEGMENT.bit_length() + 1)
        for round_number in range(self._rounds):
            shares = self._lacking[:, None]
            for _ in range(depth):
                shares = self._halve(shares, round_number)
            self._throw_in_segments(shares, round_number)
        thrown = np.zeros(self._trial_count, np.int64)
        while self._lacking.any():
            trials, picks = _spell_out(self._lacking)
            picks += thrown[trials]
            thrown += self._lacking
            blocks = self._blocks(trials, 0 * trials, picks // 4, 0)
            product = blocks[picks % 4, np.arange(len(picks))].astype(np.int64) * self._count
            self._mark(trials, product >> 32, product & 0xFFFFFFFF >= 2**32 % self._count)
        return self._chosen

    def _halve(self, shares: Integers, round_number: int) -> Integers:
        """`shares` has a row for each trial, and a column for each node of one depth."""
        owners, left, blocks = self._enough_blocks(shares, 128, round_number)
        coins = np.clip(left - 32 * np.arange(4)[:, None], 0, 32)
        heads = np.bitwise_count(blocks & (1 << coins) - 1).sum(axis=0)
        first = np.bincount(owners, heads, shares.size).astype(np.int64).reshape(shares.shape)
        return np.stack([first, shares - first], axis=-1).reshape(len(shares), -1)

    def _throw_in_segments(self, shares: Integers, round_number: int) -> None:
        owners, left, blocks = self._enough_blocks(shares, 8, round_number)
        trials, segments = np.divmod(owners, shares.shape[1])
        size = -(-self._count // shares.shape[1])
        product = np.stack([blocks & 0xFFFF, blocks >> 16], axis=1).reshape(8, -1) * np.uint32(size)
        elements = segments * size + (product >> 16)
        is_fair = (product & 0xFFFF >= 2**16 % size) & (elements < self._count)
        is_thrown = np.arange(8)[:, None] < left
        self._mark(np.broadcast_to(trials, elements.shape), elements, is_fair & is_thrown)

    def _enough_blocks(
        self, shares: Integers, picks_each: int, round_number: int
    ) -> tuple[Integers, Integers, Words]:
        """By block: the share that it serves, the picks from there on, and its bits."""
        owners, numbers = _spell_out(-(-shares.ravel() // picks_each))
        trials, columns = np.divmod(owners, shares.shape[1])
        blocks = self._blocks(trials, shares.shape[1] + columns, numbers, round_number)
        return owners, shares.ravel()[owners] - picks_each * numbers, blocks

    def _blocks(self, trials: Integers, nodes: Integers, numbers: Integers, variant: int) -> Words:
        words, turns = self._words[trials // LANES], numbers * LANES + trials % LANES
        return random_blocks(self._key, SEGMENT_STREAM, words, nodes, turns, variant)

    def _mark(self, trials: Integers, elements: Integers, counts: Flags) -> None:
        bits = np.sort((elements * self._trial_count + trials)[counts])
        cells, lanes = self._chosen.reshape(-1), np.uint32(1) << (bits % LANES).astype(np.uint32)
        is_new = (np.diff(bits, prepend=-1) > 0) & (cells[bits // LANES] & lanes == 0)
        bits = bits[is_new]
        np.add.at(cells, bits // LANES, lanes[is_new])
        self._lacking -= np.bincount(bits % self._trial_count, minlength=self._trial_count)


def _spell_out(sizes: Integers) -> tuple[Integers, Integers]:
    """Each place as often as its size says, and a count from 0 within each."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]

"""Populations of down masks, carried down a ladder of levels. A set bit is a failed edge."""

from collections.abc import Sequence

import numpy as np

from cpu_fallback.bits import ALL, LANES, Flags, Integers, Words, count_by_trial, pack, unpack
from cpu_fallback.connectivity import Graph
from cpu_fallback.orderings import Orders, bisect
from cpu_fallback.philox import DESCENT_STREAM, PARENT_STREAM, REFILL_STREAM, random_blocks

POPULATION = 512

_WORDS = POPULATION // LANES
_OFFERS_AT_ONCE = 32
_EDGES_AT_ONCE = 1024


def final_levels(graph: Graph, ladder: Sequence[int], seed: int, words: Integers) -> Integers:
    """A row for each population: how many lanes, over all stages, end at each critical level."""
    counts = np.zeros((len(words) // _WORDS, graph.element_count + 1), dtype=np.int64)
    rows = np.arange(len(counts))
    masks = np.full((graph.element_count, len(words)), ALL)
    for stage, next_level in enumerate([*ladder[1:], 0]):
        orders = Orders(seed, DESCENT_STREAM, words, stage)
        before, critical = bisect(graph, graph.find_down, orders, masks)
        levels = count_by_trial(before).reshape(-1, POPULATION) + 1
        survives = levels <= next_level
        np.add.at(counts, (rows[:, None], levels), ~survives)

        goes_on = survives.any(axis=1)
        if not goes_on.any():
            break
        rows, levels, survives = rows[goes_on], levels[goes_on], survives[goes_on]
        words, masks = (a.compress(goes_on.repeat(_WORDS), -1) for a in (words, before | critical))
        parents = parents_of(survives, seed, words[::_WORDS], stage + 1)
        copy_parents(masks, parents)
        _refill(masks, next_level - levels.ravel()[parents], seed, words, stage + 1)
    return counts


def copy_parents(masks: Words, parents: Integers) -> None:
    for first in range(0, len(masks), _EDGES_AT_ONCE):
        some = masks[first : first + _EDGES_AT_ONCE]
        some[:] = pack(unpack(some).take(parents, axis=1))


def parents_of(survives: Flags, seed: int, first_words: Integers, stage: int) -> Integers:
    """The trial that each one copies: itself if it survives, or else the first survivor offered."""
    parents = np.arange(survives.size)
    survives = survives.ravel()
    needy = np.flatnonzero(~survives)
    first_block = 0
    while len(needy):
        blocks = first_block + np.arange(_OFFERS_AT_ONCE // 4)
        drawn = random_blocks(seed, PARENT_STREAM, first_words[:, None], blocks, stage)
        offsets = np.moveaxis(drawn, 0, -1).reshape(len(first_words), -1).astype(np.int64)
        word, lane = np.divmod(needy[:, None], LANES)
        word_offset, turn = np.divmod(offsets[needy // POPULATION] % POPULATION, LANES)
        offered = (word ^ word_offset) * LANES + (lane - turn) % LANES
        chosen = offered[np.arange(len(needy)), survives[offered].argmax(axis=1)]
        parents[needy] = chosen
        needy = needy[~survives[chosen]]
        first_block += len(blocks)
    return parents


def _refill(masks: Words, missing: Integers, seed: int, words: Integers, stage: int) -> None:
    """Fail `missing` more edges in each trial, passing over picks that have failed already."""
    element_count, attempt = len(masks), 0
    while len(trials := np.flatnonzero(missing)):
        column, lane = np.divmod(trials, LANES)
        blocks = random_blocks(
            seed, REFILL_STREAM, words[column], np.array(attempt), stage, lane // 4
        )
        pick, rest = np.divmod(
            blocks[lane % 4, np.arange(len(lane))] * np.int64(element_count), 2**32
        )
        is_new = (rest >= 2**32 % element_count) & (masks[pick, column] >> lane & 1 == 0)
        # Each lane has a bit of its own, so adding sets bits.
        np.add.at(masks, (pick, column), (is_new << lane).astype(np.uint32))
        missing[trials] -= is_new
        attempt += 1

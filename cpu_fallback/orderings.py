"""The failure that takes each trial down, in a random order of all edges, by bisection."""

import numpy as np

from cpu_fallback.bits import LANES, Integers, Words, count_by_trial
from cpu_fallback.connectivity import Graph
from cpu_fallback.philox import ORDERING_STREAM, random_blocks


def critical_levels(graph: Graph, seed: int, words: Integers) -> Integers:
    """The network must be up with no failures, and down with no edges."""
    levels = np.zeros((len(words), LANES), dtype=np.int64)
    places = np.arange(len(words))
    failed = np.zeros((graph.edge_count, len(words)), dtype=np.uint32)
    undecided = ~failed
    reached_when_down = graph.root_only(len(words))
    round_number = 0
    while len(places):
        lanes = _two_or_more(undecided)
        busy = lanes != 0
        if np.count_nonzero(busy) <= 0.7 * len(places):
            levels[places[~busy]] = count_by_trial(failed[:, ~busy]).reshape(-1, LANES) + 1
            places, failed, undecided, reached_when_down = (
                array.compress(busy, axis=-1)
                for array in (places, failed, undecided, reached_when_down)
            )
            continue
        undecided &= lanes
        early = undecided & ~_coins(undecided, seed, words[places], round_number)
        # Every later state has all the working edges of one that was down, so its labels hold.
        reached = reached_when_down.copy()
        down = graph.find_down(~(failed | early), reached, lanes)
        reached_when_down |= reached & down
        failed |= early & ~down
        undecided &= early ^ ~down
        round_number += 1
    return levels.ravel()


def _two_or_more(rows: Words) -> Words:
    twice = np.zeros(rows.shape[1], dtype=np.uint32)
    while len(rows) > 1:
        half = len(rows) // 2
        first, second, odd = rows[:half], rows[half : 2 * half], rows[2 * half :]
        twice |= np.bitwise_or.reduce(first & second, axis=0)
        rows = np.concatenate([first | second, odd])
    return twice


def _coins(needed: Words, seed: int, words: Integers, round_number: int) -> Words:
    """A coin for each needed bit. Four edges share a block, and unneeded blocks are not drawn."""
    coins = np.pad(needed, ((0, -len(needed) % 4), (0, 0))).reshape(-1, 4, len(words))
    block, column = np.nonzero(np.bitwise_or.reduce(coins, axis=1))
    drawn = random_blocks(seed, ORDERING_STREAM, words[column], block, round_number)
    first = block * 4 * len(words) + column
    for place, values in enumerate(drawn):
        coins.reshape(-1)[first + place * len(words)] = values
    return coins.reshape(-1, len(words))[: len(needed)]

"""The failure that takes each trial down, in a random order of edges, by bisection."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpu_fallback.bits import Integers, Words, count_by_trial
from cpu_fallback.connectivity import Graph
from cpu_fallback.philox import ORDERING_STREAM, random_blocks

Test = Callable[[Words, Words, Words], Words]
"""Works as Graph.find_down does."""


@dataclass(frozen=True)
class Orders:
    """Names the random orders of some words of trials."""

    seed: int
    stream: int
    words: Integers
    variant: int = 0


def critical_levels(graph: Graph, seed: int, words: Integers) -> Integers:
    """The network must be up with no failures, and down with no edges."""
    failed, _ = bisect(graph, graph.find_down, Orders(seed, ORDERING_STREAM, words))
    return count_by_trial(failed) + 1


def bisect(
    graph: Graph, is_down: Test, orders: Orders, masks: Words | None = None
) -> tuple[Words, Words]:
    """The edges that fail before the critical one, and that one. Only those in `masks` fail."""
    places = np.arange(len(orders.words))
    failed, before, critical = np.zeros((3, graph.element_count, len(places)), dtype=np.uint32)
    undecided = ~failed if masks is None else masks.copy()
    reached_when_down = graph.root_only(len(places))
    round_number = 0
    while len(places):
        lanes = _two_or_more(undecided)
        busy = lanes != 0
        if np.count_nonzero(busy) <= 0.7 * len(places):
            before[:, places[~busy]] = failed[:, ~busy]
            critical[:, places[~busy]] = undecided[:, ~busy]
            places, failed, undecided, reached_when_down = (
                array.compress(busy, axis=-1)
                for array in (places, failed, undecided, reached_when_down)
            )
            continue
        early = undecided & lanes
        early &= ~_coins(early, orders, places, round_number)
        # Every later state has all the working edges of one that was down, so its labels hold.
        reached = reached_when_down.copy()
        down = is_down(~(failed | early), reached, lanes)
        reached_when_down |= reached & down
        failed |= early & ~down
        undecided &= early ^ ~down
        round_number += 1
    return before, critical


def _two_or_more(rows: Words) -> Words:
    twice = np.zeros(rows.shape[1], dtype=np.uint32)
    while len(rows) > 1:
        half = len(rows) // 2
        first, second, odd = rows[:half], rows[half : 2 * half], rows[2 * half :]
        twice |= np.bitwise_or.reduce(first & second, axis=0)
        rows = np.concatenate([first | second, odd])
    return twice


def _coins(needed: Words, orders: Orders, places: Integers, round_number: int) -> Words:
    """A coin for each needed bit. Four edges share a block, and unneeded blocks are not drawn."""
    words = orders.words[places]
    coins = np.pad(needed, ((0, -len(needed) % 4), (0, 0))).reshape(-1, 4, len(words))
    block, column = np.nonzero(np.bitwise_or.reduce(coins, axis=1))
    drawn = random_blocks(
        orders.seed, orders.stream, words[column], block, round_number, orders.variant
    )
    first = block * 4 * len(words) + column
    for place, values in enumerate(drawn):
        coins.reshape(-1)[first + place * len(words)] = values
    return coins.reshape(-1, len(words))[: len(needed)]

"""Counts over a range of trials, a chunk at a time so that memory stays bounded."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpu_fallback.bits import LANES, Flags, Integers, Words, pack, unpack
from cpu_fallback.connectivity import Graph
from cpu_fallback.cuts import last_cuts
from cpu_fallback.masks import enumerated_masks, random_masks
from cpu_fallback.orderings import critical_levels
from cpu_fallback.splitting import POPULATION, final_levels

_CELLS_AT_ONCE = 2**21
_WORDS_AT_ONCE = 512


def count_masks(graph: Graph, level: int, seed: int, trials: range) -> int:
    """How many of these random masks are down."""
    return sum(
        _count_down(graph, random_masks(graph.element_count, level, seed, words), wanted)
        for words, wanted in chunks(graph, trials)
    )


def count_exact(graph: Graph, level: int, ranks: range) -> int:
    """How many of the masks with these ranks are down."""
    return sum(
        _count_down(graph, enumerated_masks(graph.element_count, level, words), wanted)
        for words, wanted in chunks(graph, ranks)
    )


def count_orderings(graph: Graph, seed: int, trials: range) -> Integers:
    """How many of these random orders go down at each level."""
    counts = np.zeros(graph.element_count + 1, dtype=np.int64)
    for words, wanted in chunks(graph, trials):
        counts += np.bincount(critical_levels(graph, seed, words)[wanted], minlength=len(counts))
    return counts


def count_cuts(graph: Graph, seed: int, trials: range) -> Integers:
    """For each trial, the size of its last cut times 2^32, plus the failures that go with it."""
    found = []
    for words, wanted in chunks(graph, trials):
        sizes, failures = last_cuts(graph, seed, words)
        found.append((sizes << 32 | failures)[wanted])
    return np.concatenate(found)


def count_splitting(graph: Graph, ladder: Sequence[int], seed: int, trials: range) -> Integers:
    """For each population in turn, how many of its lanes end at each level."""
    parts = chunks(graph, trials, POPULATION // LANES)
    return np.concatenate([final_levels(graph, ladder, seed, words).ravel() for words, _ in parts])


def _count_down(graph: Graph, working: Words, wanted: Flags) -> int:
    down = graph.find_down(working, graph.root_only(working.shape[1]), pack(wanted))
    return int(np.count_nonzero(unpack(down)))


def chunks(graph: Graph, trials: range, whole: int = 1) -> Iterator[tuple[Integers, Flags]]:
    """Word numbers, in multiples of `whole`, and which of their trials are in the range."""
    rows = max(len(graph.edges), graph.node_count, graph.element_count)
    step = min(_WORDS_AT_ONCE, max(1, _CELLS_AT_ONCE // rows))
    step += -step % whole
    end = -(-trials.stop // LANES)
    for first in range(trials.start // LANES, end, step):
        last = min(first + step, end)
        numbers = np.arange(first * LANES, last * LANES)
        yield np.arange(first, last), (numbers >= trials.start) & (numbers < trials.stop)

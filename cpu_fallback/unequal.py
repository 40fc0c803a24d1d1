"""Counts over a range of trials, where elements are not alike."""

from collections.abc import Callable

import numpy as np

from cpu_fallback.bits import ALL, LANES, Integers, Words, pack, unpack
from cpu_fallback.chance_tables import ChanceTable, numbered_states
from cpu_fallback.connectivity import Graph
from cpu_fallback.counting import chunks
from cpu_fallback.essentials import essentials, find_down, minimal_cuts
from cpu_fallback.splitting import POPULATION, copy_parents, parents_of

_GROUPS = 32
_WORDS = POPULATION // LANES
_LISTING_ROUNDS = 256


def count_states(
    graph: Graph, table: ChanceTable, draw: Callable[[Integers], Words], trials: range
) -> Integers:
    """A row for each group of words: the masks that are down, then each column's essentials."""
    counts = np.zeros((_GROUPS, 1 + table.columns), dtype=np.int64)
    for words, wanted in chunks(graph, trials):
        failed = draw(words)
        down = find_down(graph, failed, pack(wanted))
        np.add.at(counts[:, 0], words % _GROUPS, np.bitwise_count(down))
        if table.columns:
            element, trial = _essentials(graph, failed, down)
            np.add.at(counts, (words[trial // LANES] % _GROUPS, 1 + table.column_of[element]), 1)
    return counts.ravel()


def truth_table(graph: Graph, trials: range) -> Integers:
    """Each word's down lanes."""
    return np.concatenate(
        [
            find_down(graph, numbered_states(graph.element_count, words), pack(wanted))
            for words, wanted in chunks(graph, trials)
        ],
        dtype=np.int64,
    )


def count_tempering(
    graph: Graph, table: ChanceTable, seed: int, trials: range, *, lists_cuts: bool
) -> Integers:
    """A row for each population: each stage's survivors, then its essentials or its cuts."""
    rows = []
    for words, _ in chunks(graph, trials, _WORDS):
        survivors, failed, down = _temper(graph, table, seed, words)
        columns = np.zeros((len(survivors), table.columns), dtype=np.int64)
        if lists_cuts:
            cuts = minimal_cuts(graph, failed, down, _LISTING_ROUNDS).reshape(
                len(failed), -1, _WORDS
            )
            columns[:] = cuts.swapaxes(0, 1).reshape(columns.shape)
        elif table.columns:
            element, trial = _essentials(graph, failed, down)
            np.add.at(columns, (trial // POPULATION, table.column_of[element]), 1)
        rows.append(np.hstack([survivors, columns]).ravel())
    return np.concatenate(rows)


def _temper(
    graph: Graph, table: ChanceTable, seed: int, words: Integers
) -> tuple[Integers, Words, Words]:
    survivors = np.zeros((len(words) // _WORDS, table.stages), dtype=np.int64)
    failed = np.full((graph.element_count, len(words)), ALL)
    lanes = down = np.full(len(words), ALL)
    for step in range(table.length):
        if step and table.stage(step - 1):
            survives = unpack(down).reshape(-1, POPULATION).copy()
            is_alive = survives.any(axis=1)
            lanes = is_alive.repeat(_WORDS) * ALL
            survives[~is_alive] = True
            copy_parents(failed, parents_of(survives, seed, words[::_WORDS], step))
        proposed = failed ^ table.flips(failed, step, seed, words)
        down = find_down(graph, proposed, lanes)
        failed = (proposed & down) | (failed & ~down)
        if stage := table.stage(step):
            survivors[:, stage - 1] = np.bitwise_count(down).reshape(-1, _WORDS).sum(axis=1)
    return survivors, failed, down


def _essentials(graph: Graph, failed: Words, down: Words) -> tuple[Integers, Integers]:
    """Each essential element, and its trial. The down trials are packed together first."""
    trials = np.flatnonzero(unpack(down))
    padded = np.pad(trials, (0, -len(trials) % LANES))
    packed = pack(failed[:, padded // LANES] >> (padded % LANES).astype(np.uint32) & 1 == 1)
    found = essentials(graph, packed, pack(np.arange(len(padded)) < len(trials)))
    element, place = np.nonzero(unpack(found))
    return element, trials[place]

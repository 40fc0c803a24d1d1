"""The masks themselves, seen through networks that are down just when chosen edges fail."""

import itertools
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cpu_fallback.philox import philox
from gpurel.backends.native import NativeBackend
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.problem import Problem
from tests import oracles
from tests.oracles import SEEDS, probe

# Random123's known answers for Philox4x32-7: counter, key, output.
KNOWN_ANSWERS = [
    ((0, 0, 0, 0), (0, 0), (0x5F6FB709, 0x0D893F64, 0x4F121F81, 0x4F730A48)),
    ((0xFFFFFFFF,) * 4, (0xFFFFFFFF,) * 2, (0x5207DDC2, 0x45165E59, 0x4D8EE751, 0x8C52F662)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0x4DFCCABA, 0x190A87F0, 0xC47362BA, 0xB6B5242A),
    ),
]


@pytest.mark.parametrize(("counter", "key", "output"), KNOWN_ANSWERS)
def test_philox_gives_the_known_answers(counter, key, output):
    # The compiled kernels are held to oracles.philox, trial by trial, in the other tests.
    assert oracles.philox(counter, key) == output
    column = np.array(counter, dtype=np.uint64)[:, None]
    assert tuple(philox(column, key[0] | key[1] << 32)[:, 0]) == output


@settings(max_examples=15)
@given(st.integers(1, 30), SEEDS, st.data())
def test_every_mask_has_exactly_i_failures(load, edge_count, seed, data):
    masks = MaskTrials(data.draw(st.integers(0, edge_count)))
    first = data.draw(st.integers(0, 1000))
    by_edge = [load(probe(edge_count, [edge])) for edge in range(edge_count)]
    for trials in (range(first, first + 1), range(first, first + 45)):
        failures = sum(backend.count(masks, seed, trials)[0] for backend in by_edge)
        assert failures == masks.failures * len(trials)


@pytest.mark.parametrize("level", [2, 3, 5])
def test_every_set_of_i_edges_is_equally_likely(load, level):
    trials, masks = range(20_011), MaskTrials(level)
    subsets = itertools.combinations(range(7), level)
    seen = [load(probe(7, subset)).count(masks, 11, trials)[0] for subset in subsets]

    assert sum(seen) == len(trials)
    # At most 35 sets of about 570 masks each: a bias of 25% on any one of them fails this.
    assert stats.chisquare(seen).pvalue > 1e-3


@pytest.mark.parametrize("edge", [0, 4, 8])
def test_an_edge_is_equally_likely_at_every_place_in_an_ordering(load, edge):
    places = load(probe(9, [edge])).count(ORDERINGS, 12, range(45_001))

    assert places[0] == 0
    assert places.sum() == 45_001
    # 5,000 expected at each place: a bias of 8% at any one fails this.
    assert stats.chisquare(places[1:]).pvalue > 1e-3


@pytest.mark.parametrize("edge_count", [30, 62, 90, 128, 250, 3000])
def test_a_mask_is_the_one_that_the_manual_gives_even_where_bits_are_rejected(load, edge_count):
    level, seed = 13, 2
    first_bounds = range(edge_count - level + 1, edge_count + 1)[
        : oracles.draws_at_once(edge_count)
    ]
    trial = next(t for t in itertools.count() if oracles.draws(seed, t, first_bounds, level)[1])
    backend = load(probe(edge_count, oracles.failed_edges(edge_count, level, seed, trial)))

    assert backend.count(MaskTrials(level), seed, range(trial, trial + 1))[0] == 1


@pytest.mark.parametrize(
    ("edge_count", "level"), [(4097, 1), (4097, 700), (9001, 60), (9001, 8000), (70_001, 2500)]
)
def test_a_large_mask_is_the_one_that_the_manual_gives(load, edge_count, level):
    trial = 2**37 + 45
    failed = oracles.failed_edges(edge_count, level, 3, trial)
    spare = min(set(range(edge_count)) - failed)
    downs = [
        load(probe(edge_count, watched)).count(MaskTrials(level), 3, range(trial, trial + 1))
        for watched in (failed, {*failed, spare})
    ]
    assert (len(failed), *downs) == (level, 1, 0)


@pytest.mark.parametrize("level", [300, 2500])
@pytest.mark.usefixtures("native")
def test_large_masks_favour_no_segment_and_no_place_in_one(level):
    """The law of a uniform mask's failures among some edges is hypergeometric."""
    edge_count, trials = 8195, range(40_000)
    size = round(0.7 * edge_count / level) + 1
    # At the start, across the end of a segment, in the short last one, and far apart.
    starts = [0, 2049 - size // 2, edge_count - size]
    for watched in *(range(at, at + size) for at in starts), np.arange(size) * (8194 // size):
        # A path of these edges is down unless none of them fails.
        edges = np.zeros((edge_count, 2), np.uint32)
        edges[watched] = np.column_stack([np.arange(size), np.arange(size) + 1])
        with closing(NativeBackend(Problem(size + 1, edges, size + 1))) as backend:
            (down,) = backend.count(MaskTrials(level), 5, trials)
        chance = stats.hypergeom.sf(0, edge_count, level, size)
        # About half are down, so a bias of 3% in these edges' failures fails this.
        assert stats.binomtest(down, len(trials), chance).pvalue > 1e-3

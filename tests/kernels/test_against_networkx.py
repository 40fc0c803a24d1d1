"""Every backend, trial by trial. Expected values come from NetworkX, through tests/oracles.py."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.problem import Problem
from tests import oracles
from tests.oracles import FIRST_TRIALS, SEEDS, is_down, problems


def one_by_one(backend, experiment, seed, trials):
    return [backend.count(experiment, seed, range(trial, trial + 1)) for trial in trials]


@given(problems(), SEEDS, FIRST_TRIALS, st.data())
def test_each_mask_gets_networkx_verdict(load, problem, seed, first, data):
    level = data.draw(st.integers(0, problem.edge_count))
    trials, masks, backend = range(first, first + 9), MaskTrials(level), load(problem)
    failures = [oracles.failed_edges(problem.edge_count, level, seed, trial) for trial in trials]
    expected = [is_down(problem, failed) for failed in failures]

    assert [down[0] for down in one_by_one(backend, masks, seed, trials)] == expected
    assert backend.count(masks, seed, trials)[0] == sum(expected)


@given(problems(most_nodes=7, most_edges=10), st.data())
def test_each_enumerated_mask_gets_networkx_verdict(load, problem, data):
    level = data.draw(st.integers(0, problem.edge_count))
    exact, backend = EveryMask(level), load(problem)
    failures = oracles.enumerated_failures(problem.edge_count, level)
    expected = [is_down(problem, failed) for failed in failures]
    ranks = range(math.comb(problem.edge_count, level))

    assert [down[0] for down in one_by_one(backend, exact, 0, ranks[::7])] == expected[::7]
    assert backend.count(exact, 0, ranks)[0] == sum(expected)


@given(problems(), SEEDS, FIRST_TRIALS)
def test_each_ordering_goes_down_where_networkx_says(load, problem, seed, first):
    assume(not is_down(problem, set()))
    trials, backend = range(first, first + 7), load(problem)
    orders = [oracles.failure_order(problem.edge_count, seed, trial) for trial in trials]
    expected = [oracles.critical_level(problem, order) for order in orders]

    found = one_by_one(backend, ORDERINGS, seed, trials)
    assert [np.flatnonzero(counts).tolist() for counts in found] == [[level] for level in expected]
    assert backend.count(ORDERINGS, seed, trials).tolist() == np.sum(found, axis=0).tolist()


@pytest.mark.parametrize(("lost_nodes", "level"), [(2, 50), (60, 125), (100, 150), (135, 215)])
def test_root_in_a_small_component_near_the_percolation_threshold(load, lost_nodes, level):
    problem = oracles.problem_of(nx.grid_2d_graph(12, 12), lost_nodes)
    failures = [oracles.failed_edges(problem.edge_count, level, 3, trial) for trial in range(150)]
    expected = sum(is_down(problem, failed) for failed in failures)

    assert 0 < expected < 150
    assert load(problem).count(MaskTrials(level), 3, range(150))[0] == expected


@pytest.mark.parametrize(("level", "needed"), [(1, 400), (2, 300), (6, 150)])
def test_edges_in_an_order_that_defeats_sweeps(load, level, needed):
    ring = np.column_stack([np.arange(400), np.roll(np.arange(400), -1)]).astype(np.uint32)
    problem = Problem(400, np.random.default_rng(1).permutation(ring), needed)
    expected = sum(is_down(problem, oracles.failed_edges(400, level, 5, t)) for t in range(70))

    assert load(problem).count(MaskTrials(level), 5, range(70))[0] == expected

"""The kernels behind `rare`, a trial at a time. Expected values come from tests/oracles.py."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings

from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.problem import Problem
from tests import oracles
from tests.oracles import FIRST_TRIALS, SEEDS, problem_of, problems


def last_cuts(backend, seed, trials):
    return [divmod(count, 2**32) for count in backend.count(CUTS, seed, trials).tolist()]


@settings(max_examples=25)
@given(problems(), SEEDS, FIRST_TRIALS)
def test_each_last_cut_is_the_one_networkx_finds(load, problem, seed, first):
    assume(problem.node_count > 2 and len(oracles.components(problem, set())) == 1)
    trials = range(first, first + 7)
    expected = [oracles.last_cut(problem, seed, trial) for trial in trials]
    assert last_cuts(load(problem), seed, trials) == expected


@cache
def shuffled_ladder():
    ladder = problem_of(nx.circular_ladder_graph(100))
    problem = Problem(200, np.random.default_rng(1).permutation(ladder.edges), 200)
    return problem, [oracles.last_cut(problem, 5, trial) for trial in range(12)]


def test_last_cuts_with_edges_in_an_order_that_defeats_sweeps(load):
    problem, expected = shuffled_ladder()
    assert last_cuts(load(problem), 5, range(12)) == expected


SMALL_LADDERS = {
    "to the bottom": (nx.petersen_graph(), 0, (15, 6, 4, 3)),
    "dying out": (nx.wheel_graph(7), 1, (12, 7, 4, 3, 2)),
    "few survivors": (nx.petersen_graph(), 0, (15, 3)),
    "to one failure": (nx.lollipop_graph(4, 2), 1, (8, 3, 1)),
}


@cache
def small_population(name):
    graph, lost_nodes, ladder = SMALL_LADDERS[name]
    problem = problem_of(graph, lost_nodes)
    levels = oracles.population_levels(problem, ladder, 2**63 + 1, 2**37)
    return problem, ladder, np.bincount(levels, minlength=problem.edge_count + 1).tolist()


@pytest.mark.parametrize("name", SMALL_LADDERS)
def test_a_population_ends_where_networkx_says(load, name):
    problem, ladder, expected = small_population(name)
    splitting = SplittingTrials(ladder=ladder)

    assert sum(expected) > 512
    assert load(problem).count(splitting, 2**63 + 1, range(2**37, 2**37 + 512)).tolist() == expected


@cache
def grid_counts():
    problem = problem_of(nx.grid_2d_graph(9, 11), 3)
    experiments = CUTS, SplittingTrials(ladder=(178, 45, 30))
    return problem, {key: NumpyBackend(problem).count(key, 7, range(1024)) for key in experiments}


def test_a_larger_network_gives_numpy_counts_however_the_trials_are_cut(load):
    problem, counts = grid_counts()
    backend = load(problem)
    for experiment, expected in counts.items():
        split = max(45, experiment.unit)
        pieces = [backend.count(experiment, 7, part) for part in (range(split), range(split, 1024))]
        assert np.concatenate(pieces).tolist() == expected.tolist()

"""The kernels for elements that are not alike, on every backend."""

from dataclasses import replace
from functools import cache, partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.selfcheck import check_against_numpy, samples
from gpurel.kernels import chance_tables
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.kernel import UnequalExperiment
from gpurel.kernels.experiments.states import EveryState, StateTrials, TypeTrials
from gpurel.kernels.experiments.tempering import CutListing
from tests.criteria_oracle import KINDS, cases, is_up
from tests.oracles import probe, problem_of


def states(chances, column_of=None):
    columns = 0 if column_of is None else max(column_of) + 1
    make_table = partial(chance_tables.for_states, np.array(chances, float), column_of)
    return StateTrials(columns=columns, make_table=make_table)


def failed_by_name(network, problem, failed):
    owners, edges = problem.owners[failed].tolist(), network.edge_count
    return {owner if owner < edges else network.names[owner - edges] for owner in owners}


def draw_case(data, kind):
    network, criterion = data.draw(cases(kind))
    criterion = replace(criterion, series=False)
    problem = encode(network, criterion)
    assume(problem.nodes_needed > 0)
    return problem, lambda failed: is_up(
        network, criterion, failed_by_name(network, problem, failed)
    )


@pytest.mark.parametrize("watched", [[0], [1], [2], [3], [4], [5], [6], [2, 3], [3, 4, 5]])
def test_elements_fail_independently_with_their_own_chances(load, watched):
    chances, trials = np.array([0, 0.002, 0.2, 0.5, 0.6, 0.97, 1]), 100_000
    down = load(probe(7, watched)).count(states(chances), 3, range(trials)).sum()
    # The binomial law, to four standard errors: 0.006 at the most.
    chance = chances[watched].prod()
    assert abs(down - trials * chance) <= 4 * np.sqrt(trials * chance * (1 - chance))


def test_the_lanes_of_a_word_fail_independently():
    backend, masks = NumpyBackend(probe(2, [1])), states([0, 0.3])
    by_word = np.concatenate([backend.count(masks, seed, range(1024)) for seed in range(200)])
    # Binomial: 32 · 0.3 · 0.7. The standard error of this variance is 1.8%.
    assert by_word.var() == pytest.approx(6.72, rel=0.07)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(st.data())
def test_essential_elements_are_those_whose_repair_satisfies_networkx(load, kind, data):
    problem, is_up_without = draw_case(data, kind)
    size = problem.element_count
    failed = np.array(data.draw(st.lists(st.booleans(), min_size=size, max_size=size)))
    is_down = not is_up_without(failed)
    essential = [is_down and is_up_without(failed & (np.arange(size) != e)) for e in range(size)]

    counts = load(problem).count(states(failed, np.arange(size)), 1, range(3, 4))
    assert counts[: size + 1].tolist() == [is_down, *essential]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(st.data())
def test_the_truth_table_has_the_verdicts_of_networkx(load, kind, data):
    problem, is_up_without = draw_case(data, kind)
    bits = np.arange(problem.element_count)
    word = data.draw(st.integers(0, 2 ** max(0, len(bits) - 5) - 1))
    numbers = range(32 * word, 32 * word + 32)

    (found,) = load(problem).count(EveryState(), 0, numbers)
    expected = [not is_up_without(number >> bits & 1 == 1) for number in numbers]
    assert [bool(found >> lane & 1) for lane in range(32)] == expected


def test_a_set_number_of_each_type_fails(load):
    make_table = partial(chance_tables.for_types, np.arange(12) % 2, [2, 3])
    down = load(probe(12, [4, 1, 7])).count(TypeTrials(make_table=make_table), 1, range(50_000))
    # Hypergeometric: 2/6 · (3/6 · 2/5), to four standard errors.
    assert down.sum() / 50_000 == pytest.approx(1 / 15, abs=0.0045)


@cache
def listed_cuts():
    problem = problem_of(nx.grid_2d_graph(4, 5))
    chances, width = np.linspace(0.01, 0.1, 31), 31 * 16
    make_table = partial(chance_tables.for_tempering, chances, [0.4, 0.7], [0, 2], None, width)
    listing = CutListing(0, (0, 0), make_table=make_table)
    return problem, listing, NumpyBackend(problem).count(listing, 5, range(512))


def test_every_listed_cut_leaves_networkx_two_components_that_each_member_joins(load):
    problem, listing, expected = listed_cuts()
    counts = load(problem).count(listing, 5, range(512))
    members = (counts[2:].reshape(31, 16, 1) >> np.arange(32) & 1).reshape(31, 512).T == 1
    cuts = np.unique(members[members.any(axis=1)], axis=0)

    assert counts.tolist() == expected.tolist()
    assert len(cuts) > 10
    for cut in cuts:
        graph = nx.empty_graph(20)
        graph.add_edges_from(problem.edges[~cut].tolist())
        side, _ = nx.connected_components(graph)
        assert all((a in side) != (b in side) for a, b in problem.edges[cut].tolist())


def test_every_kernel_gives_numpy_counts_under_every_kind_of_criterion(load):
    unequal = [each for each in samples() if isinstance(each.experiment, UnequalExperiment)]
    assert check_against_numpy(load, unequal) is None

"""Contraction's trials on small networks. Expected values come from trying every state."""

from contextlib import closing
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cpu_fallback
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.machine import LocalMachine
from gpurel.backends.native import NativeBackend
from gpurel.formulas.levels.rare_sample import steps_of_cut
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.outages import Notes, OutageSetup
from gpurel.kernels.experiments.contraction.stages import StageTrials
from gpurel.kernels.problem import PERFECT
from gpurel.kernels.tally import Span
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.ending import carry_on
from gpurel.model.network import Network

pytestmark = pytest.mark.usefixtures("native")

CRITERIA = {
    "connected": {},
    "2 lost": {"lost_nodes": 2},
    "most may be lost": {"lost_nodes": 4},
    "terminals": {"terminals": ["1", "4"]},
    "1 of 4 terminals lost": {"terminals": ["0", "2", "3", "5"], "lost_nodes": 1},
    "sources": {"sources": ["2", "5"], "lost_nodes": 1},
    "failing nodes": {"fail": "nodes", "lost_nodes": 2},
    "both fail": {"fail": "both", "terminals": ["0", "3"]},
    "both fail, with a source": {"fail": "both", "sources": ["1"], "lost_nodes": 2},
}
each_criterion = pytest.mark.parametrize("options", CRITERIA.values(), ids=CRITERIA)


def problem_of(ends, options):
    network = Network([str(node) for node in range(np.max(ends) + 1)], np.array(ends))
    return encode(network, parse_criterion(network, options))


def random_problem(random, options):
    """A tree and some more edges, among them loops and parallel ones."""
    tree = [(node, random.integers(node)) for node in range(1, 7)]
    more = random.integers(7, size=(3 if options.get("fail") == "both" else 7, 2)).tolist()
    return problem_of(tree + more, options)


def setup_of(marks, chances, notes=Notes.ESSENTIALS, draws=0, hubs=(2, 0)):
    with np.errstate(divide="ignore"):
        return OutageSetup(Marks.of(marks), np.array(hubs), -np.log(chances), 1, notes, draws)


def solve(problem, marks, chances, trials, notes=Notes.ESSENTIALS, draws=0):
    setup = setup_of(marks, chances, notes, draws)
    with closing(LocalMachine(NativeBackend(problem, 1), problem, 1)) as machine:
        return setup, list(setup.words(machine, 3, Span(5, 0, trials), 1e-99, carry_on))


def all_states(problem, chances):
    """These chances to a power that leaves it often down, and each state's chance and verdict."""
    size = problem.element_count
    failed = np.arange(2**size)[:, None] >> np.arange(size) & 1 == 1
    is_down = NumpyBackend(problem).are_down(failed)
    while (weights := np.where(failed, chances, 1 - chances).prod(axis=1)) @ is_down < 0.1:
        chances = chances**0.7
    return chances, failed, weights, is_down


@each_criterion
def test_each_trial_has_the_chance_that_brute_force_gives(options):
    random, compared = np.random.default_rng(1), 0
    for _ in range(4):
        problem = random_problem(random, options)
        size, numpy = problem.element_count, NumpyBackend(problem)
        marks = random.choice([0.25, 0.5, 1], size)
        if_marked = random.choice([0, 0.01, 0.3, 0.5, 0.9, 1], size, p=[0.04, *[0.23] * 4, 0.04])
        setup, (word,) = solve(problem, marks, if_marked * marks, 32)
        table = cpu_fallback.ChanceTable(setup.labelling(problem, 3).table(problem), size)
        unmarked = ~table.arrivals(3, 5, np.arange(1))[:, 0]
        for lane in np.flatnonzero(word.thinned == 0)[:12].tolist():
            expected = cpu_fallback.chance_of_outage(
                numpy._graph, unmarked >> lane & 1 == 0, if_marked
            )
            assert word.chances[lane] == pytest.approx(expected, rel=1e-12, abs=0)
            compared += 1
    assert compared >= 10


TANGLED = list(nx.complete_graph(6).edges)
SPARSE = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (5, 6), (6, 1), (4, 5)]


def assert_mean(samples, expected):
    """Within 4.5 standard errors, which are small enough to show a bias of some percent."""
    error = samples.std(axis=0) / len(samples) ** 0.5
    assert error.max() < 0.04 * np.max(expected)
    assert np.all(abs(samples.mean(axis=0) - expected) <= 4.5 * error + 2e-3 * np.max(expected))


def tangled_problem(options):
    return problem_of(SPARSE if options.get("fail") == "both" else TANGLED, options)


@pytest.mark.slow
@each_criterion
def test_thinning_and_drawn_outages_add_no_bias(options):
    problem = tangled_problem(options)
    size = problem.element_count
    chances, failed, weights, is_down = all_states(problem, np.linspace(0.25, 0.6, size))
    is_up_without = ~is_down[np.arange(2**size)[:, None] ^ 1 << np.arange(size)]
    essential = (weights * is_down) @ (failed & is_up_without)

    _, words = solve(problem, chances**0.1, chances, 32 * 400, draws=3)
    by_word = [np.bincount(w.notes.astype(int), w.chances[w.lanes], size) / 96 for w in words]
    assert_mean(np.array([word.chances.mean() for word in words]), weights @ is_down)
    assert_mean(np.array(by_word), essential)
    if not options.keys() & {"fail", "sources"}:
        assert any(word.thinned.any() for word in words)


@each_criterion
def test_outages_give_the_law_of_the_critical_level(options):
    problem = tangled_problem(options)
    size = problem.element_count
    chances, failed, weights, is_down = all_states(problem, np.full(size, 0.45))
    levels = failed.sum(axis=1)
    z = np.bincount(levels, is_down) / np.bincount(levels)
    at_least = np.cumsum(np.bincount(levels, weights)[::-1])[::-1]

    _, words = solve(
        problem, chances ** np.linspace(0.1, 0.9, size), chances, 32 * 400, Notes.LEVELS, 1
    )
    assert_mean(critical_levels(words, size), np.diff(z, prepend=0) * at_least)


def critical_levels(words, size):
    by_word = np.zeros((len(words), size + 1))
    for row, word in zip(by_word, words, strict=True):
        for note, chance in zip(word.notes.tolist(), word.chances[word.lanes], strict=True):
            cut_size, failures = divmod(note, 2**32)
            shape = steps_of_cut(cut_size, failures) if cut_size else np.eye(failures + 1)[-1]
            row[: failures + 1] += chance * shape / 32
    return by_word


STARS = [(0, 1), (1, 2), (2, 0), (3, 0), (3, 1), (4, 2), (4, 0), (4, 5), (5, 1), (6, 2), (6, 0)]


@pytest.mark.parametrize("lost", [0, 1, 2])
def test_stars_that_the_kernel_settles_add_no_bias(lost):
    """The triangle is seldom marked, so most of the other nodes hang on it alone or as a pair."""
    problem = problem_of(STARS, {"lost_nodes": lost})
    size, is_in_triangle = problem.element_count, problem.owners < 3
    marks = np.where(is_in_triangle, 2**-0.875, 2**-0.5)
    chances, failed, weights, is_down = all_states(problem, np.full(size, 0.54))
    is_up_without = ~is_down[np.arange(2**size)[:, None] ^ 1 << np.arange(size)]
    levels = failed.sum(axis=1)
    z = np.bincount(levels, is_down) / np.bincount(levels)
    at_least = np.cumsum(np.bincount(levels, weights)[::-1])[::-1]

    _, words = solve(problem, marks, chances, 32 * 600, draws=2)
    by_word = [np.bincount(w.notes.astype(int), w.chances[w.lanes], size) / 64 for w in words]
    assert_mean(np.array([word.chances.mean() for word in words]), weights @ is_down)
    assert_mean(np.array(by_word), (weights * is_down) @ (failed & is_up_without))
    _, words = solve(problem, np.full(size, 2**-0.5), chances, 32 * 1500, Notes.LEVELS, 1)
    assert_mean(critical_levels(words, size), np.diff(z, prepend=0) * at_least)


@each_criterion
def test_listed_cuts_are_minimal(options):
    problem = tangled_problem(options)
    size, numpy = problem.element_count, NumpyBackend(problem)
    _, words = solve(problem, np.full(size, 0.95), np.full(size, 0.85), 96, Notes.CUTS, 2)
    notes = np.concatenate([word.notes for word in words])
    cuts = np.split(notes, np.flatnonzero(notes == PERFECT) + 1)[:-1]
    assert len(cuts) > 5
    for cut in cuts:
        parts = [cut[:-1], *combinations(cut[:-1], len(cut) - 2)]
        states = np.array([np.isin(np.arange(size), part) for part in parts])
        assert numpy.are_down(states).tolist() == [True] + [False] * (len(parts) - 1)


@pytest.mark.parametrize("name", ["2 lost", "both fail, with a source"])
def test_tallies_are_the_same_on_every_backend_and_in_any_batches(load, name):
    problem = problem_of(list(nx.circular_ladder_graph(9).edges), CRITERIA[name])
    marks = np.linspace(0.1, 1, problem.element_count)
    setup = setup_of(marks, marks**2 / 3, Notes.LEVELS, 2, hubs=(5, 1))
    experiment = StageTrials(depth_step=4, scale=30, plan=1, tuning=None, setup=setup)
    whole = experiment.run(
        LocalMachine(NumpyBackend(problem), problem, 1), Span(9, 32, 160), carry_on
    )
    machine = LocalMachine(load(problem), problem, 2)
    first, second = (
        experiment.run(machine, Span(9, *ends), carry_on) for ends in [(32, 64), (64, 160)]
    )
    assert whole.counts.sum() > 0
    assert np.array_equal((first + second).cells, whole.cells)
    assert np.array_equal((first + second).counts, whole.counts)

"""The kernels for large networks, on the emulator. Expected counts are the native backend's."""

from contextlib import closing
from functools import cache, partial

import networkx as nx
import numpy as np
import pytest

from bench import gpu as bench
from bench.large_networks import torus
from bench.networks import grid_edges
from gpurel.backends.cuda import teams
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.plan import plan_masks
from gpurel.backends.native import NativeBackend
from gpurel.backends.selfcheck import sample_labelling
from gpurel.kernels import chance_tables, patches
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.problem import Problem
from gpurel.kernels.sweep_order import prepare
from gpurel.model.criteria.choice import parse_criterion
from gpurel.model.network import Network
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.backends.cuda.stand_in import START, STOP

pytestmark = pytest.mark.usefixtures("native")

GRID = nx.Graph(np.random.default_rng(1).permutation(grid_edges(52)).tolist())
SPLIT = nx.disjoint_union_all([nx.empty_graph(3), nx.path_graph(900), GRID, nx.empty_graph(2)])
CASES = {
    "grid": (GRID, {}),
    "a few lost": (GRID, {"lost_nodes": 9}),
    "half lost": (GRID, {"lost_nodes": 1350}),
    "far corners": (GRID, {"terminals": [0, 2703]}),
    "some terminals": (GRID, {"terminals": list(range(0, 2700, 7)), "lost_nodes": 45}),
    "sources": (GRID, {"sources": [0, 1, 1310], "lost_nodes": 300}),
    "nodes fail": (GRID, {"fail": "nodes", "lost_nodes": 400}),
    "all fails": (GRID, {"sources": [5, 900], "fail": "both", "lost_nodes": 200}),
    "in pieces": (SPLIT, {"lost_nodes": 930}),
    "a lone root": (SPLIT, {"terminals": [0, 1000, 2000, 3000], "lost_nodes": 1}),
    "a ring": (nx.cycle_graph(2500), {"lost_nodes": 1250}),
    "a tree": (nx.random_labeled_tree(4500, seed=1), {"lost_nodes": 400}),
    "no neighbourhoods": (nx.random_regular_graph(4, 3000, seed=1), {"lost_nodes": 30}),
    "a star of twins": (nx.MultiGraph([*nx.star_graph(2100).edges] * 2), {"lost_nodes": 2}),
    "dense": (nx.complete_graph(70), {}),
}
# The words are beyond 2^32, and the range starts and ends within one.
TRIALS = range(2**38 + 15, 2**38 + 50)


@cache
def problem_and_level(name):
    """The level is where half the masks are down."""
    network = read_network(CASES[name][0], Reading())
    problem = encode(network, parse_criterion(network, CASES[name][1]))
    with closing(NativeBackend(problem)) as native:
        return problem, int(np.searchsorted(np.cumsum(native.count(ORDERINGS, 1, range(256))), 128))


def same_counts(problem, experiment, trials, devices=(0,)):
    with closing(CudaBackend(problem, devices)) as ours, closing(NativeBackend(problem)) as native:
        found, expected = (each.count(experiment, 7, trials) for each in (ours, native))
    assert np.array_equal(found, expected)
    return expected


@pytest.mark.parametrize("name", CASES)
def test_masks_of_alike_and_unequal_elements_and_their_labels(gpu, name):
    problem, level = problem_and_level(name)
    size = problem.element_count
    chances = np.minimum(0.99, level / size * np.linspace(0.9, 1.1, size))
    columns = None if problem.routes else np.arange(size)
    table = partial(chance_tables.for_states, chances, columns)

    assert 0 < same_counts(problem, MaskTrials(level), TRIALS)[0] < len(TRIALS)
    states = StateTrials(3, columns=0 if problem.routes else size, make_table=table)
    assert same_counts(problem, states, TRIALS).any()
    same_counts(problem, sample_labelling(problem, chances), range(64, 96))
    assert {launch.kernel for launch in gpu.launches} == {"run_teams", "draw_for_teams"}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_orderings(gpu, name):
    same_counts(problem_and_level(name)[0], ORDERINGS, range(30, 34))


@pytest.mark.parametrize("name", ["half lost", "all fails"])
def test_work_goes_on_from_any_stage_in_the_next_launch(gpu, monkeypatch, name):
    monkeypatch.setattr(teams, "_MOST_FUEL", 1)
    problem, level = problem_and_level(name)
    same_counts(problem, MaskTrials(level), TRIALS)
    same_counts(problem, ORDERINGS, range(2))
    assert len(gpu.launches) > 50


@pytest.mark.slow
@pytest.mark.parametrize(("level", "needed"), [(0, 5000), (2, 3750)])
def test_edges_in_an_order_that_defeats_passes(gpu, monkeypatch, level, needed):
    monkeypatch.setattr(patches, "_MOST_CUT", 0)
    ring = np.column_stack([np.arange(5000), np.roll(np.arange(5000), -1)]).astype(np.uint32)
    problem = Problem(5000, np.random.default_rng(1).permutation(ring), needed)
    marks = np.full(5000, level / 5000)
    same_counts(problem, MaskTrials(level), range(20))
    same_counts(problem, sample_labelling(problem, marks), range(32))


def test_a_batch_passes_through_in_the_tiles_that_the_plan_gives(gpu):
    problem, level = problem_and_level("grid")
    gpu.free_bytes, gpu.archs = 500_000, [80, 80]
    plan = plan_masks(problem, gpu.free_bytes)
    same_counts(problem, MaskTrials(level), range(5 * plan.tile_size), [0, 1])

    assert 100_000 <= plan.batch_size <= 1_000_000
    assert max(launch.blocks * launch.threads for launch in gpu.launches) == plan.threads
    assert {each.arguments[STOP] - each.arguments[START] for each in gpu.launches} == {
        plan.tile_size
    }
    assert {size for action, size in gpu.history if action == "download"} == {4, 8}
    assert gpu.most_held == pytest.approx(plan.device_bytes, abs=64)
    assert not gpu.held


@pytest.mark.parametrize(
    "ends", [torus(23), pytest.param(torus(707), marks=pytest.mark.slow)], ids=["1e3", "1e6"]
)
def test_the_plan_fills_a_gpu_of_8_gb(ends):
    # A ring has the most nodes for its edges.
    for each in ends, np.column_stack([np.arange(len(ends)), np.roll(np.arange(len(ends)), 1)]):
        plan = plan_masks(prepare(Network([""] * (each.max() + 1), each), 2), 8e9)
        assert 100_000 <= plan.batch_size <= 1_000_000
        assert plan.threads >= 100_000
        assert plan.device_bytes < 8e9


def test_teams_move_a_third_of_the_bytes_that_lone_threads_do(gpu):
    gpu.emulator.seed = None
    problem = problem_and_level("grid")[0]
    ours, peer = bench.compare(gpu, bench.Work("", problem, MaskTrials(53)))
    assert 0 < ours.traffic < peer.traffic / 3
    assert 0 < ours.chain < peer.chain / 100

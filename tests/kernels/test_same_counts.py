"""Counts depend on the seed and the trial numbers alone."""

from functools import cache

import networkx as nx
import pytest

import gpurel
from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from tests.oracles import problem_of
from tests.references import GERMANY50

NETWORKS = {
    "grid": nx.grid_2d_graph(17, 19),
    "scale-free": nx.barabasi_albert_graph(300, 2, seed=1),
    "ladder": nx.circular_ladder_graph(90),
}


@cache
def numpy_counts(name, share_lost):
    problem = problem_of(NETWORKS[name], int(share_lost * len(NETWORKS[name])))
    reference = NumpyBackend(problem)
    counts = {ORDERINGS: reference.count(ORDERINGS, 7, range(5, 613))}
    for experiment in MaskTrials(int(counts[ORDERINGS].argmax())), EveryMask(3):
        counts[experiment] = reference.count(experiment, 7, range(5, 613))
    return problem, counts


@pytest.mark.slow
@pytest.mark.parametrize("share_lost", [0, 0.02, 0.6])
@pytest.mark.parametrize("name", NETWORKS)
def test_larger_networks_give_numpy_counts_however_the_trials_are_cut(load, name, share_lost):
    problem, counts = numpy_counts(name, share_lost)
    backend, pieces = load(problem), [range(5, 38), range(38, 39), range(39, 613)]
    for experiment, expected in counts.items():
        total = sum(backend.count(experiment, 7, piece) for piece in pieces)
        assert total.tolist() == expected.tolist()


@pytest.mark.parametrize("method", ["auto", "masks", "orderings", "rare"])
@pytest.mark.usefixtures("native", "no_sweep")
def test_a_seed_gives_one_result_wherever_it_runs(method):
    def run(**where):
        result = gpurel.estimate(
            GERMANY50, mtbf=400, mttr=10, method=method, trials=1237, seed=9, **where
        )
        assert result.run.trials >= 1237
        assert any(each.is_random for each in result._record.tallies)
        return {key: value for key, value in result.to_dict().items() if key != "run"}

    expected = run(backend="numpy")
    assert run(backend="native", threads=1) == expected
    assert run(backend="native", threads=3, batch_size=333) == expected
    assert run(backend="numpy", batch_size=1000) == expected

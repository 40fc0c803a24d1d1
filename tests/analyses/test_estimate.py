"""gpurel.estimate as a Python user meets it."""

import math
import sys
import tracemalloc
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import gpurel
from gpurel.model import extension
from tests.references import FIVE_NODES, GERMANY50, SPECTRA

pytestmark = pytest.mark.usefixtures("no_sweep")

METHODS = ["auto", "exact", "masks", "orderings", "rare"]
TWO_TRIANGLES = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]


def test_auto_enumerates_the_small_levels_and_samples_the_rest():
    result = gpurel.estimate(GERMANY50, seed=1)
    rows = result.to_dict()["spectrum"]

    assert [row["count"] for row in rows[:4]] == SPECTRA["sndlib/germany50"]["counts"][:4]
    assert {row["method"] for row in rows[4:40]} <= {"orderings"}
    assert (np.diff(result.spectrum.z) >= 0).all()
    assert result.run.trials == 100_000
    assert result.indices == {}


def test_auto_uses_masks_for_a_few_chosen_levels():
    spectrum = gpurel.estimate(GERMANY50, levels="10, 2,80", seed=1).spectrum
    assert spectrum.levels.tolist() == [2, 10, 80]
    assert spectrum.methods == ("exact", "masks", "exact")


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    first, second = (gpurel.estimate(GERMANY50, trials=1e3) for _ in range(2))
    again = gpurel.estimate(GERMANY50, trials=1000, seed=first.run.seed)

    assert first.run.seed != second.run.seed
    assert again.spectrum.z.tolist() == first.spectrum.z.tolist()


@pytest.mark.parametrize(
    ("rates", "names"),
    [
        ({"mtbf": 10}, {"mttf"}),
        ({"failure_probability": 0.1}, {"availability", "unavailability"}),
    ],
)
def test_only_the_indices_that_the_rates_define_are_given(rates, names):
    assert set(gpurel.estimate(FIVE_NODES, **rates).indices) == names


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("q", [0, 1])
def test_edges_that_never_or_always_fail(q, method):
    result = gpurel.estimate(FIVE_NODES, failure_probability=q, method=method, trials=99, seed=1)
    assert result.indices["unavailability"] == gpurel.Estimate(q, q, q)


@pytest.mark.parametrize("method", METHODS)
def test_a_split_network_is_down_from_the_start(method):
    report = gpurel.estimate(TWO_TRIANGLES, mtbf=100, mttr=1, method=method).to_dict()

    assert report["spectrum"] == [
        {"i": 0, "z": 1, "low": 1, "high": 1, "method": "exact", "count": "1"}
    ]
    assert report["indices"]["availability"]["high"] == 0
    assert report["indices"]["mean_down_time"]["value"] is None
    assert "split into 2 components" in report["notices"][0]


@pytest.mark.parametrize("method", METHODS)
def test_a_split_network_is_up_if_it_may_lose_enough(method):
    # Up while either triangle has two edges: of the 20 ways to fail three edges, none is down,
    # and of the 15 ways to fail four, the 9 that take two from each are.
    result = gpurel.estimate(TWO_TRIANGLES, lost_nodes="50%", method=method, seed=1)
    assert result.spectrum.z.tolist() == pytest.approx([0, 0, 0, 0, 9 / 15, 1], abs=0.006)


@pytest.mark.parametrize("lost_nodes", [4, 5, 1000, "100%"])
def test_a_network_that_may_lose_every_node_is_never_down(lost_nodes):
    result = gpurel.estimate(FIVE_NODES, lost_nodes=lost_nodes, mtbf=100, mttr=1)

    assert result.spectrum.z.tolist() == [0] * 8
    assert result.indices["availability"].low == 1
    assert result.indices["mttf"].value == result.indices["mean_up_time"].value == math.inf
    assert "never down" in result.notices[0]


def test_a_tree_goes_down_at_its_first_failure():
    result = gpurel.estimate(nx.path_graph(4), mtbf=300, mttr=1, backend="numpy")
    assert result.indices["mean_up_time"].value == pytest.approx(100)
    assert result.notices == ()


def test_a_count_may_have_thousands_of_digits():
    row = gpurel.estimate(nx.path_graph(20_001), levels=10_000).to_dict()["spectrum"][0]
    assert Decimal(row["count"]) == math.comb(20_000, 10_000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"failure_rate": -1}, "--failure-rate is -1, but it must be positive"),
        ({"mtbf": math.nan}, "--mtbf is nan, which is not a finite number"),
        ({"mtbf": "4,000"}, "--mtbf is '4,000'"),
        ({"mtbf": 1, "mttr": 0}, "--mttr is 0"),
        ({"mtbf": 1, "failure_rate": 1}, "set the same thing"),
        ({"mttr": 1}, "needs a failure rate"),
        ({"failure_probability": 1.5}, "from 0 to 1"),
        ({"failure_probability": 0.5, "mtbf": 3}, "takes the place of rates"),
        ({"levels": "1-89"}, "level 89, but only 88 elements can fail"),
        ({"levels": range(10**15)}, "only 88 elements"),
        ({"levels": "5-2"}, "Write it as 2-5"),
        ({"levels": "two"}, "such as 1-20,50"),
        ({"levels": [-1]}, "at least 0"),
        ({"levels": []}, "is empty"),
        ({"trials": 0}, "--trials is 0, but it must be at least 1"),
        ({"trials": 2.5}, "whole number"),
        ({"precision": 0}, "--precision is 0, but it must be positive"),
        ({"precision": 5}, "such as 0.05"),
        ({"precision": "tight"}, "--precision is 'tight'"),
        ({"time_limit": -1}, "--time-limit is -1"),
        ({"seed": -1}, "--seed"),
        ({"lost_nodes": -1}, "--lost-nodes"),
        ({"lost_nodes": "120%"}, "from 0% to 100%"),
        ({"confidence": 95}, "such as 0.95"),
        ({"method": "quick"}, "one of: auto, exact, masks, orderings"),
        ({"backend": "gpu"}, "one of: auto, cuda, native, numpy"),
        ({"threads": 0}, "--threads"),
        ({"method": "exact"}, "far too long"),
        ({"method": "exact", "levels": 13, "backend": "numpy"}, "days here"),
        ({"output": "result.txt"}, "must end in .json, .csv, .geojson or .html"),
        ({"output": "no/such/folder/result.json"}, "there is no folder"),
    ],
)
def test_a_bad_option_raises_input_error_with_its_cause(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(GERMANY50, **options)


@pytest.fixture(params=["missing", "stale"])
def broken_extension(request, monkeypatch):
    if request.param == "missing":
        monkeypatch.setitem(sys.modules, "_gpurel_native", None)
    else:
        request.getfixturevalue("native")
        monkeypatch.setattr(extension, "source_digest", lambda: "edited since the build")
    extension.load.cache_clear()
    yield {"missing": "C++ compiler", "stale": "other source"}[request.param]
    extension.load.cache_clear()


def test_falling_back_to_numpy_says_why(broken_extension, caplog):
    result = gpurel.estimate(FIVE_NODES)

    assert result.run.backend == "numpy"
    assert "Falling back to NumPy" in result.notices[-1]
    assert broken_extension in caplog.text
    with pytest.raises(gpurel.BackendError, match=r"[Rr]einstall"):
        gpurel.estimate(FIVE_NODES, backend="native")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["native", "numpy"])
@pytest.mark.usefixtures("native")
def test_memory_does_not_grow_with_trials(backend):
    def peak(trials):
        tracemalloc.start()
        gpurel.estimate(
            FIVE_NODES, method="orderings", trials=trials, batch_size=trials, backend=backend
        )
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(1)
    # One byte a trial would add 400 kB. Chunks differ by about 60 kB by chance.
    assert peak(40_000) + 200_000 > peak(440_000)

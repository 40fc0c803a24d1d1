"""--precision, --time-limit, the default budget, and what a run says when it stops short."""

import itertools
import json

import networkx as nx
import pytest

import gpurel
from gpurel.runs import stopping, watch
from tests.references import GERMANY50, SPECTRA, rates_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

SAMPLERS = ["auto", "masks", "orderings", "rare"]
CUBE = nx.hypercube_graph(6)
GERMANY = SPECTRA["sndlib/germany50"]


def precision_of(estimate):
    return (estimate.high - estimate.low) / 2 / estimate.value


@pytest.fixture
def ticking_clock(monkeypatch):
    """A second passes each time that the time limit is looked at."""
    monkeypatch.setattr(watch, "monotonic", itertools.count().__next__)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", SAMPLERS)
def test_a_run_goes_on_until_the_unavailability_is_that_precise(method):
    result = gpurel.estimate(GERMANY50, mtbf=20, mttr=1, method=method, precision="0.4%", seed=1)
    found = result.indices["unavailability"]

    assert result.run.converged
    assert 0.002 < precision_of(found) <= 0.004
    assert result.run.precision_reached == pytest.approx(precision_of(found))
    exact = sum(int(y) * 20.0 ** (88 - i) / 21**88 for i, y in enumerate(GERMANY["counts"]))
    assert found.value == pytest.approx(exact, rel=0.008)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", SAMPLERS)
def test_with_no_rates_every_level_asked_for_is_that_precise(method):
    result = gpurel.estimate(GERMANY50, levels="1,6,20", method=method, precision=0.005, seed=1)
    rows = result.spectrum

    assert result.run.converged
    assert (rows.methods[0], rows.high[0]) == ("exact", 0)
    assert ((rows.high - rows.low) / 2 <= 0.005 * rows.z).all()
    assert rows.z == pytest.approx(true_z(GERMANY)[[1, 6, 20]], rel=0.01)


@pytest.mark.usefixtures("native")
def test_with_rates_the_aim_is_one_percent_unless_trials_are_given():
    aimed, fixed = (gpurel.estimate(CUBE, mtbf=1e3, mttr=1, seed=1, trials=n) for n in (None, 3000))

    assert (aimed.run.precision, aimed.run.converged) == (0.01, True)
    assert precision_of(aimed.indices["unavailability"]) <= 0.01
    assert (fixed.run.precision, fixed.run.trials) == (None, 3000)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("lost_nodes", [0, 1])
def test_a_run_to_a_precision_repeats_from_its_seed_whatever_its_batches(lost_nodes):
    def record(**where):
        options = {"lost_nodes": lost_nodes, "mtbf": 8, "mttr": 1, "precision": 0.02, "seed": 3}
        return gpurel.estimate(nx.hypercube_graph(5), **options, **where).to_dict()["record"]

    assert record(threads=1) == record(threads=3, batch_size=33_333)


@pytest.mark.usefixtures("native")
def test_auto_enumerates_a_level_where_that_saves_the_most():
    # Level 4 carries nearly all of Q: each of 4 corners loses a square of four nodes.
    options = {"lost_nodes": 3, "mtbf": 1e6, "mttr": 1, "precision": 1e-4, "seed": 1}
    result = gpurel.estimate(nx.grid_2d_graph(8, 8), **options)

    assert (result.run.converged, result.run.trials) == (True, 100_000)
    assert result.spectrum.rows()[4]["count"] == "4"


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_spent_budget_is_reported_with_what_was_reached(method, monkeypatch):
    monkeypatch.setattr(stopping, "BUDGET", 1e6)
    monkeypatch.setattr("gpurel.methods.targets.levels.DEFAULT_TRIALS", 500)
    monkeypatch.setattr("gpurel.methods.estimators.masks.DEFAULT_TRIALS", 500)
    result = gpurel.estimate(GERMANY50, mtbf=20, mttr=1, method=method, seed=1)

    assert not result.run.converged
    assert f"known to ±{100 * result.run.precision_reached:.2g}%" in result.notices[-1]
    assert "give --precision 0.01" in result.notices[-1]


@pytest.mark.parametrize("method", ["masks", "orderings"])
def test_no_hits_is_not_converged_and_the_up_time_is_at_least_something(method):
    options = {"mtbf": 1e40, "mttr": 1, "precision": 0.5, "trials": 300, "seed": 1}
    result = gpurel.estimate(CUBE, method=method, **options)
    up_time = json.loads(json.dumps(result.to_dict(), allow_nan=False))["indices"]["mean_up_time"]

    assert (result.run.converged, result.run.trials) == (False, 300)
    assert any("--trials ran out" in notice for notice in result.notices)
    # 64 cuts of 6 edges give μ^5 / (384 λ^6).
    assert 0 < up_time["low"] <= min(up_time["value"], 1e240 / 384)


def test_with_no_hits_and_no_limit_a_run_gives_up(monkeypatch):
    monkeypatch.setattr(stopping, "_PATIENCE", 1e6)
    result = gpurel.estimate(CUBE, method="masks", levels=6, precision=0.1, seed=1)

    assert (result.run.converged, result.run.precision_reached) == (False, None)
    assert any("has no hits" in notice for notice in result.notices)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", ["exact", "masks"])
def test_a_run_stops_if_the_levels_left_out_keep_it_from_its_goal(method):
    result = gpurel.estimate(
        GERMANY50, mtbf=20, mttr=1, method=method, levels=4, precision=0.1, seed=1
    )
    assert not result.run.converged
    assert any("would not help" in notice for notice in result.notices)


@pytest.mark.usefixtures("ticking_clock", "native")
@pytest.mark.parametrize("looks", [0.5, 4, 30])
@pytest.mark.parametrize("method", SAMPLERS)
def test_a_run_cut_short_at_any_point_still_gives_valid_intervals(method, looks):
    case = SPECTRA["sndlib/germany50 lost 2"]
    expected, z = case["indices"][0], true_z(case)
    options = {"lost_nodes": 2, "precision": 1e-9, "batch_size": 2048, "confidence": 0.9999}
    result = gpurel.estimate(
        GERMANY50, method=method, time_limit=looks, seed=1, **options, **rates_of(expected)
    )
    rows = result.spectrum

    assert not result.run.converged
    assert any("--time-limit ran out" in notice for notice in result.notices)
    assert (rows.low <= z[rows.levels] * (1 + 1e-12)).all()
    assert (z[rows.levels] <= rows.high * (1 + 1e-12)).all()
    for name in "unavailability", "mean_up_time", "mean_down_time":
        assert result.indices[name].low <= expected[name] <= result.indices[name].high


@pytest.mark.parametrize("backend", ["native", "numpy"])
@pytest.mark.usefixtures("native")
def test_a_time_limit_ends_even_an_endless_batch(backend):
    options = {"trials": 1e15, "batch_size": 1e15, "time_limit": 0.1, "backend": backend}
    result = gpurel.estimate(GERMANY50, method="orderings", **options)

    assert (result.run.converged, result.run.trials) == (False, 0)
    assert result.spectrum.methods[1] == "bounded"


def test_auto_never_falls_even_where_it_uses_masks():
    # With this seed, 410 masks are down at the first level, and 400 at the second.
    spectrum = gpurel.estimate(
        nx.grid_2d_graph(30, 30), levels="220,221", trials=1000, seed=4
    ).spectrum
    assert set(spectrum.methods) == {"masks"}
    assert spectrum.z.tolist() == pytest.approx([0.405, 0.405])


def test_the_table_says_what_was_reached(cli):
    rates = ["--mtbf", 4000, "--mttr", 10, "--seed", 1]
    outcome = cli("estimate", GERMANY50, *rates, "--precision", 1e-6, "--trials", 2000)

    assert outcome.status == 0
    assert "Not converged" in outcome.err
    assert "not converged" in outcome.out.splitlines()[-1]
    assert "Smallest cuts: 11 of 2 edges. 98% of downtime is at i = 2 to 3." in outcome.out
    assert "mean up 72,727 h, mean down 5 h" in outcome.out

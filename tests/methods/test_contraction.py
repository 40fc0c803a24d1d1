"""Whole runs on networks that are large enough to be contracted.

Expected values are sums over the small sets of nodes that can be cut off, unless a test says
otherwise. Intervals are at 99.9%, and narrow enough that a bias of 15% would break them.
"""

import json
import math
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import gpurel
from bench.large_networks import closed_ladder, joined, torus, torus_down
from gpurel.kernels.experiments.contraction import base as contraction
from gpurel.methods.estimators.contraction import outage_tuner, plans, search
from gpurel.methods.estimators.contraction.tuner import Tuner
from gpurel.runs.journal import Journal
from tests.records.test_checkpoints import answer_of

pytestmark = pytest.mark.usefixtures("native")

SIDE, CHANCE = 45, 10 / 4010
TORUS = torus(SIDE)
RATES = {"mtbf": 4000, "mttr": 10}
QUICK = {"method": "rare", "precision": 0.1, "seed": 1, "confidence": 0.999}
SHORT = {"method": "rare", "trials": 1024, "seed": 1}
both_commands = pytest.mark.parametrize("command", [gpurel.estimate, gpurel.availability])


def assert_holds(estimate, truth):
    assert estimate.low <= truth <= estimate.high < 1.35 * estimate.low


def kernels_of(result):
    return {experiment.kernel for experiment in result._record.tallies}


@both_commands
@pytest.mark.parametrize(("lost", "cut_size"), [(0, 4), (1, 6.03)])
def test_a_torus_has_the_indices_of_its_small_cuts(command, lost, cut_size):
    result = command(TORUS, lost_nodes=lost, **RATES, **QUICK | {"method": "auto", "trials": 8192})

    assert_holds(result.indices["unavailability"], torus_down(SIDE**2, CHANCE, lost))
    assert_holds(result.indices["mean_down_time"], 10 / cut_size)
    assert result.run.converged
    assert "contraction" in kernels_of(result)


def test_each_level_is_found_with_no_rates():
    levels = [3, 5, 30, 200]
    spectrum = gpurel.estimate(TORUS, levels=levels, **QUICK).spectrum

    assert (spectrum.high[0], spectrum.methods[1:]) == (0, ("rare",) * 3)
    for level, low, high in zip(levels[1:], spectrum.low[1:], spectrum.high[1:], strict=True):
        one, two = (math.comb(level, size) / math.comb(len(TORUS), size) for size in (4, 6))
        assert low <= -math.expm1(-(SIDE**2) * (one + 2 * two)) <= high < 1.35 * low


@pytest.mark.parametrize(
    ("other_side", "links"),
    [(TORUS, 3), (TORUS, 6), (torus(4), 5)],
)
def test_a_lone_cut_is_found_and_named(other_side, links):
    ends = joined(TORUS, other_side, links)
    result = gpurel.availability(ends, lost_nodes=2, importance=True, **RATES, **QUICK)
    rest = torus_down(ends.max() + 1, CHANCE, 2)

    assert_holds(result.indices["unavailability"], CHANCE**links + rest)
    neck = {f"{one} - {other}" for one, other in ends[-links:].tolist()}
    assert set(result.cuts[0]["elements"]) == neck
    for row in result.importance[-links:]:
        assert row["birnbaum"]["low"] <= CHANCE ** (links - 1) <= row["birnbaum"]["high"]
        assert row["birnbaum_rank"] <= links


def test_a_neck_of_very_strong_links_is_found():
    graph = nx.Graph(joined(TORUS, TORUS, 3).tolist())
    for one, other in graph.edges:
        is_neck = (one < SIDE**2) != (other < SIDE**2)
        graph.edges[one, other]["failure_probability"] = 1e-9 if is_neck else 1e-5
    result = gpurel.availability(graph, lost_nodes=2, **QUICK)
    assert_holds(result.indices["unavailability"], 1e-27)


def test_terminals_and_failing_nodes():
    """A terminal is cut off once each of its four links has failed, or the node beyond it."""
    ends = [0, 1000]
    result = gpurel.availability(
        TORUS, terminals=ends, perfect=ends, fail="both", failure_probability=CHANCE, **QUICK
    )
    assert_holds(result.indices["unavailability"], 2 * (1 - (1 - CHANCE) ** 2) ** 4)


def test_sources_and_unequal_rates_agree_with_plain_masks():
    graph = nx.barabasi_albert_graph(2200, 2, seed=1)
    chances = 0.008 * np.exp(np.random.default_rng(1).normal(0, 0.5, len(graph.edges)))
    nx.set_edge_attributes(
        graph, dict(zip(graph.edges, chances, strict=True)), "failure_probability"
    )
    question = {"sources": [5, 2000], "lost_nodes": 1}
    masks = gpurel.availability(graph, method="masks", trials=4_000_000, seed=1, **question)
    result = gpurel.availability(graph, **question, **QUICK)

    down, truth = result.indices["unavailability"], masks.indices["unavailability"]
    assert down.low < truth.high < 1.1 * truth.low
    assert truth.low < down.high < 1.2 * down.low
    assert "contraction" in kernels_of(result)


@pytest.mark.slow
def test_a_ladder_has_no_giant_and_yet_converges():
    """Two of the gaps between rungs must fail, with a terminal on either side."""
    result = gpurel.estimate(
        closed_ladder(1400), terminals=[0, 700], failure_probability=1e-4, **QUICK
    )
    assert_holds(result.indices["unavailability"], 700**2 * 1e-16 + 2e-12)


def test_a_cut_that_the_search_has_missed_lies_in_the_interval(monkeypatch):
    monkeypatch.setattr(search, "_MOST_TRIES", 0)
    monkeypatch.setattr(outage_tuner.OutageTuner, "_is_slow", lambda *_: False)
    ends = joined(TORUS, TORUS, 6)
    result = gpurel.availability(ends, lost_nodes=2, failure_probability=CHANCE, **SHORT)
    down = result.indices["unavailability"]

    assert down.value < CHANCE**6 / 3 < CHANCE**6 < down.high
    assert not down.supported
    assert "cannot rule out" in result.notices[-1]


@pytest.mark.slow
@both_commands
def test_outages_that_no_trial_sees_get_a_bound(command):
    result = command(torus(160), lost_nodes="1%", failure_probability=CHANCE, **SHORT)
    down = result.indices["unavailability"]

    assert (down.low, down.supported, result.run.converged) == (0, False, False)
    assert 0 < down.high < 1e-9


@both_commands
def test_threads_and_batches_leave_the_result_as_it_is(command):
    options = {"failure_probability": 0.02, "lost_nodes": 1} | SHORT
    usual = command(TORUS, threads=2, **options)
    assert answer_of(command(TORUS, threads=1, batch_size=96, **options)) == answer_of(usual)


@both_commands
def test_a_stopped_run_resumes_to_the_same_answer(command, tmp_path):
    options = {"failure_probability": CHANCE, "batch_size": 320} | SHORT
    path, add = tmp_path / "run", Journal.add

    def stop(journal, experiment, batch):
        add(journal, experiment, batch)
        if experiment.is_importance_sampled:
            raise KeyboardInterrupt

    with mock.patch.object(Journal, "add", stop), pytest.raises(KeyboardInterrupt):
        command(TORUS, checkpoint=path, **options)
    assert json.loads(path.read_text())["format"] == 3

    resumed = command(TORUS, checkpoint=path, **options)
    assert answer_of(resumed) == answer_of(command(TORUS, **options))
    assert any("Resuming" in notice for notice in resumed.notices)


@pytest.mark.parametrize(
    ("command", "question"),
    [
        (gpurel.estimate, {"network": TORUS}),
        (gpurel.availability, {"network": TORUS, "importance": True}),
        (gpurel.supply, {"network": torus(12), "sources": 0}),
    ],
)
def test_a_checkpoint_keeps_the_plan_for_the_same_effort(command, question, tmp_path):
    options, path = question | SHORT | {"failure_probability": CHANCE}, tmp_path / "run"
    stopping = mock.patch.object(plans.Runner, "inherit", side_effect=KeyboardInterrupt)
    with stopping, pytest.raises(KeyboardInterrupt):
        command(checkpoint=path, **options)
    expected = answer_of(command(**options))

    with mock.patch.object(Tuner, "__init__", side_effect=RuntimeError("planned again")):
        assert answer_of(command(checkpoint=path, **options)) == expected
        with pytest.raises(RuntimeError, match="planned again"):
            command(checkpoint=path, **options | {"trials": 2048})


def test_saved_runs_merge_and_report_at_other_rates(tmp_path):
    paths = [tmp_path / f"{seed}.json" for seed in (1, 2)]
    one, _ = (
        gpurel.estimate(TORUS, output=path, **RATES, **SHORT | {"seed": seed})
        for seed, path in enumerate(paths)
    )
    merged, again = (
        gpurel.merge(paths),
        gpurel.report(paths[0], mtbf=1000, mttr=10, confidence=0.999),
    )

    assert answer_of(gpurel.load(paths[0])) == answer_of(one)
    widths = [
        each.indices["unavailability"].high - each.indices["unavailability"].low
        for each in (merged, one)
    ]
    assert merged.run.trials == 2048
    assert widths[0] < widths[1]
    assert_holds(again.indices["unavailability"], torus_down(SIDE**2, 10 / 1010, 0))


@pytest.mark.parametrize(
    ("command", "kernel"), [(gpurel.estimate, "cuts"), (gpurel.availability, "tempering")]
)
def test_a_checkpoint_of_an_older_estimator_goes_on_with_it(command, kernel, tmp_path, monkeypatch):
    options = {"failure_probability": 0.02, "checkpoint": tmp_path / "run"} | SHORT
    with monkeypatch.context() as patch:
        patch.setattr(contraction, "FEWEST_ELEMENTS", 2**32)
        older = command(TORUS, **options)
    resumed = command(TORUS, **options)
    merged = gpurel.merge([older, command(TORUS, **SHORT | {"seed": 2}, failure_probability=0.02)])

    assert answer_of(resumed) == answer_of(older)
    assert older.to_dict()["format"] == 1
    assert kernels_of(merged) >= {kernel, "contraction"}
    assert any("are kept" in notice for notice in merged.notices)

"""Merges and checkpoints that hold contraction's trials of several plans."""

import shutil
from dataclasses import replace

import networkx as nx
import pytest

import gpurel
from tests.release.runs import RUNS
from tests.release.save import RELEASES

pytestmark = pytest.mark.usefixtures("native")

SECOND = RELEASES / "format-2"
GRID = {"network": nx.grid_2d_graph(6, 6), "sources": (0, 0), "failure_probability": 0.02}


@pytest.fixture
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASES / "inputs", tmp_path / "inputs"))


def width(result, index):
    return result.indices[index].high - result.indices[index].low


def test_masks_beside_rare_trials_of_supply_are_named_and_not_counted():
    masks = gpurel.supply(**GRID, method="masks", trials=4096, seed=1)
    rare = gpurel.supply(**GRID, method="rare", trials=2048, seed=2)
    merged = gpurel.merge(masks, rare)

    assert (merged.run.trials, merged.run.method) == (2048, "rare")
    assert merged.indices == rare.indices
    assert any(notice.startswith("4,096 trials were drawn") for notice in merged.notices)
    assert len(merged._record.tallies) == 2


@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("supply-masks", "demand_not_served"),
        ("availability-contraction", "unavailability"),
        pytest.param("estimate-contraction", "unavailability", marks=pytest.mark.slow),
    ],
)
@pytest.mark.usefixtures("inputs")
def test_trials_of_the_second_release_narrow_a_new_interval(name, index, cli):
    cli(*RUNS[name], "--seed", 99, "--output", "new.json")
    new, merged = gpurel.load("new.json"), gpurel.merge(SECOND / f"{name}.json", "new.json")

    assert width(merged, index) < 0.95 * width(new, index)
    assert not any("earlier release" in notice for notice in merged.notices)


@pytest.mark.usefixtures("inputs")
def test_old_trials_that_missed_a_cut_are_left_out(cli):
    """Halving their counts makes them look as if they had missed half of the outages."""
    old = gpurel.load(SECOND / "availability-contraction.json")
    tallies = {
        key: replace(tally, counts=tally.counts // 2) if key.is_importance_sampled else tally
        for key, tally in old._record.tallies.items()
    }
    old = replace(old, _record=replace(old._record, tallies=tallies))
    cli(*RUNS["availability-contraction"], "--seed", 99, "--output", "new.json")
    merged = gpurel.merge(old, "new.json")

    assert merged.indices["unavailability"] == gpurel.load("new.json").indices["unavailability"]
    assert any(notice.startswith("2,048 trials were drawn") for notice in merged.notices)


def test_old_trials_alone_say_that_they_may_have_missed_a_cut():
    again = gpurel.report(SECOND / "availability-contraction.json", confidence=0.9)
    assert any("earlier release" in notice for notice in again.notices)


@pytest.mark.usefixtures("inputs")
def test_a_resumed_checkpoint_keeps_its_old_plan_through_a_second_resume(cli):
    path = shutil.copy(SECOND / "supply-rare.stopped.checkpoint", "run")
    *words, _ = RUNS["supply-rare"]
    for trials in 2048, 4096:
        tallies = cli(*words, trials, "--checkpoint", path, "--json").json["record"]["tallies"]
        assert [each["spans"] for each in tallies] == [[[8, 0, 320]], [[8, 0, trials - 320]]]
        assert ["plan" in each for each in tallies] == [False, True]

"""load, report and merge. Expected values are those of fresh runs, or the exact spectra."""

import gzip
import json
import shutil
from functools import partial

import networkx as nx
import numpy as np
import pytest

import gpurel
from gpurel.analyses.conclusions import conclude
from gpurel.formulas.indices import estimate_indices
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.problem import STREAM_VERSION
from gpurel.model.rates import Rates
from tests.formulas.test_intervals import simulated_tallies
from tests.references import DATA, FIVE_NODES, GERMANY50, INDEX_NAMES, SPECTRA, rates_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

RELEASED = sorted(DATA.glob("format-*.json"))
RELEASED_OTHERS = sorted(DATA.glob("saved/format-*.json"))
RELEASED_CHECKPOINTS = sorted(DATA.glob("format-*.checkpoint"))
CUBE = nx.hypercube_graph(4)
SAMPLERS = [("masks", 0), ("orderings", 0), ("rare", 0), ("rare", 1), ("auto", 0)]


def answer_of(result):
    return {key: result.to_dict()[key] for key in ("indices", "limits", "spectrum")}


def options_of(record):
    options = {"method": record["method"], "seed": record["seeds"][0], "levels": record["levels"]}
    return options | record["criterion"] | record["rates"] | {"trials": 4096}


@pytest.mark.parametrize("path", RELEASED + RELEASED_OTHERS, ids=lambda path: path.name)
def test_a_released_result_opens_whole_and_can_be_worked_out_again(path):
    saved, result = json.loads(path.read_text()), gpurel.load(path)
    again = gpurel.report(result, confidence=min(saved["run"]["confidence"], 0.999))

    assert result.to_dict().items() >= saved.items()
    for name, index in saved["indices"].items():
        assert again.indices[name].value == pytest.approx(index["value"], rel=1e-9)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name)
def test_a_released_result_repeats_from_its_seed_while_the_stream_is_the_same(path):
    # Pins the sweep order and the stream. If this fails, raise STREAM_VERSION.
    record = json.loads(path.read_text())["record"]
    fresh = gpurel.estimate(GERMANY50, **options_of(record)).to_dict()["record"]
    assert fresh["fingerprint"] == record["fingerprint"]
    # Stream 3 differs from stream 2 only in contraction, which these runs do not use.
    assert (fresh["tallies"] == record["tallies"]) == (record["stream"] in (2, STREAM_VERSION))


@pytest.mark.parametrize("path", RELEASED_CHECKPOINTS, ids=lambda path: path.name)
def test_a_released_checkpoint_resumes(path, tmp_path):
    options, saved = options_of(json.loads(path.read_text())["record"]), gpurel.load(path)
    resumed = gpurel.estimate(GERMANY50, checkpoint=shutil.copy(path, tmp_path), **options)
    fresh = gpurel.estimate(GERMANY50, **options)

    assert saved.run.partial
    assert saved.run.trials < resumed.run.trials == fresh.run.trials
    # Its own trials, which are of an older stream, were kept.
    assert answer_of(resumed) != answer_of(fresh)


def test_masks_of_stream_1_count_beside_those_of_today(tmp_path):
    # The first release saved 640 masks, of which 330 were down. This seed now gives other masks.
    old = DATA / "stream-1-large-masks.checkpoint"
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(47, 47))
    run = partial(gpurel.estimate, grid, method="masks", levels=[500], seed=1)

    def down(result):
        return result.to_dict()["record"]["tallies"][0]["down"][0][1]

    first, both, other = run(trials=640), run(trials=1280), run(trials=640, seed=2)
    resumed = run(trials=1280, checkpoint=shutil.copy(old, tmp_path))
    assert down(first) != 330
    assert down(resumed) == 330 + down(both) - down(first)
    assert down(gpurel.merge(old, other)) == 330 + down(other)


def test_the_released_files_have_every_kernel():
    records = [json.loads(path.read_text())["record"] for path in RELEASED]
    kernels = {tally["kernel"] for record in records for tally in record["tallies"]}
    assert kernels == {"exact", "masks", "orderings", "cuts", "splitting"}
    assert {record["stream"] for record in records} == {1, 2}
    assert RELEASED_CHECKPOINTS
    commands = {gpurel.load(path).to_dict()["command"] for path in RELEASED + RELEASED_OTHERS}
    assert commands == set(conclude._BY_COMMAND)


def test_unbounded_values_survive_saving(tmp_path):
    result = gpurel.estimate(FIVE_NODES, lost_nodes=9, mtbf=9, mttr=1, output=tmp_path / "a.json")
    assert gpurel.load(tmp_path / "a.json").indices == result.indices


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: json.dumps(json.loads(text), indent=4, sort_keys=True).encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
    ],
    ids=["PowerShell", "tidied", "gzip"],
)
def test_a_result_opens_however_it_was_passed_on(tmp_path, save):
    (tmp_path / "copy").write_bytes(save(RELEASED[0].read_text()))
    assert gpurel.load(tmp_path / "copy").to_dict() == gpurel.load(RELEASED[0]).to_dict()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(format=7), "format 7, from a newer gpurel"),
        (lambda saved: saved.pop("record"), "is not a result"),
        (lambda saved: saved.pop("spectrum"), "missing or malformed"),
        (lambda saved: saved["record"]["tallies"].pop(), "does not match its checksum"),
    ],
)
def test_a_damaged_result_is_refused(cli, tmp_path, change, message):
    change(saved := json.loads(RELEASED[0].read_text()))
    (tmp_path / "a.json").write_text(json.dumps(saved))
    outcome = cli("report", tmp_path / "a.json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(("method", "lost_nodes"), SAMPLERS)
def test_new_rates_give_what_a_fresh_run_would(cli, tmp_path, method, lost_nodes):
    options = {"method": method, "lost_nodes": lost_nodes, "trials": 4096, "seed": 2}
    gpurel.estimate(CUBE, mtbf=5, mttr=3, output=tmp_path / "a.json", **options)
    fresh = gpurel.estimate(CUBE, mtbf=50, mttr=3, **options).to_dict()
    printed = cli("report", tmp_path / "a.json", "--mtbf", 50, "--json").json

    for part in "rates", "indices", "limits", "spectrum", "notices":
        assert printed[part] == fresh[part]


def test_a_report_says_when_the_saved_trials_are_too_few_for_its_rates():
    result = gpurel.estimate(GERMANY50, method="orderings", mtbf=5, mttr=1, seed=1)
    rarer = gpurel.report(result, mtbf=5000)

    assert (result.run.converged, rarer.run.converged) == (True, False)
    assert "The saved trials are too few" in rarer.notices[0]


@pytest.mark.parametrize(("method", "lost_nodes"), SAMPLERS)
def test_merging_adds_the_trials_in_any_order(method, lost_nodes):
    options = {"method": method, "lost_nodes": lost_nodes, "trials": 16384, "mtbf": 4, "mttr": 1}
    a, b, c, d = runs = [gpurel.estimate(CUBE, seed=seed, **options) for seed in range(4)]
    merged = gpurel.merge(runs)
    found, parts = merged.indices["unavailability"], [r.indices["unavailability"] for r in runs]

    assert (merged.run.trials, merged.run.seed, merged.run.converged) == (65536, None, True)
    assert found.value == pytest.approx(np.mean([part.value for part in parts]), rel=1e-3)
    assert found.high - found.low < 0.6 * np.mean([part.high - part.low for part in parts])
    assert gpurel.merge(gpurel.merge(d, b), c, a).to_dict()["record"] == merged.to_dict()["record"]


def test_splitting_on_different_ladders_merges():
    options = {"method": "rare", "lost_nodes": 2, "trials": 16384}
    deep, shallow = (
        gpurel.estimate(GERMANY50, seed=seed, levels=level, **options)
        for seed, level in ((1, 5), (2, 12))
    )
    merged = gpurel.merge(deep, shallow)

    assert len(SplittingTrials.among(merged._record.tallies)) == 2
    assert (merged.run.trials, merged.spectrum.levels.tolist()) == (32768, [5, 12])
    # Its standard error is about 3%.
    exact = true_z(SPECTRA["sndlib/germany50 lost 2"])[12]
    assert merged.spectrum.z[1] == pytest.approx(exact, rel=0.12)


def test_masks_and_orderings_pool_their_hits():
    masks, orderings = (
        gpurel.estimate(CUBE, method=method, trials=trials, levels="12,14", seed=1)
        for method, trials in (("masks", 3000), ("orderings", 1000))
    )
    merged = gpurel.merge(masks, orderings)
    assert merged.spectrum.z == pytest.approx(0.75 * masks.spectrum.z + 0.25 * orderings.spectrum.z)


@pytest.mark.slow
def test_intervals_from_masks_and_orderings_together_cover_and_match_the_spread():
    case, generator, found = SPECTRA["sndlib/germany50"], np.random.default_rng(1), []
    expected = case["indices"][0]
    for _ in range(60):
        tallies = simulated_tallies(case, "masks", 10**6, generator)
        tallies = {key: tally for key, tally in tallies.items() if key.argument % 3}
        tallies[ORDERINGS] = simulated_tallies(case, "orderings", 10**6, generator)[ORDERINGS]
        evidence = SpectrumEstimate(88, range(1, 40), read_samples(tallies))
        indices = estimate_indices(evidence, Rates(**rates_of(expected)), 0.95)
        found.append([list(vars(indices[name]).values()) for name in INDEX_NAMES])
    value, low, high = np.moveaxis(found, 2, 0)
    truth = np.array([expected[name] for name in INDEX_NAMES])

    # At 95%, fewer than 53 of 60 happens once in 100. Their spread is known to 9%.
    assert ((low <= truth) & (truth <= high)).mean(axis=0).min() >= 53 / 60
    assert np.median(high - low, axis=0) / (3.92 * value.std(axis=0)) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trials": 50}, "a.json and .*b.json share trials of seed 1"),
        ({"method": "auto"}, "share trials of seed 1"),
        ({"seed": 2, "lost_nodes": 1}, "another criterion"),
        ({"seed": 2, "network": GERMANY50}, "another network"),
    ],
)
def test_merge_refuses_the_same_trials_or_another_problem(tmp_path, change, message):
    options = {"network": CUBE, "method": "orderings", "trials": 100, "seed": 1}
    gpurel.estimate(**options, output=tmp_path / "a.json")
    gpurel.estimate(**options | change, output=tmp_path / "b.json")
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.merge(tmp_path / "a.json", tmp_path / "b.json")


def test_the_merge_command_takes_checkpoints_and_remembers_what_went_in(cli, tmp_path):
    a, b, total = (tmp_path / name for name in ("a.json", "b.checkpoint", "total.json"))
    gpurel.estimate(GERMANY50, seed=1, trials=1000, mtbf=9, mttr=1, output=a)
    gpurel.estimate(GERMANY50, seed=2, trials=2000, checkpoint=b)
    outcome = cli("merge", a, b, "--output", total)

    assert outcome.out.splitlines()[-1].startswith("3,000 trials, 2 seeds")
    assert f"different rates. These are those of {a}" in outcome.err
    assert "counted twice" in cli("merge", total, b).err
    assert cli("report", total).out == outcome.out

"""`gpurel lifetime`, against tests/data/lifetime.json and against closed forms."""

import csv
import itertools
import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import gpurel
from gpurel.methods.exact import polynomials
from gpurel.methods.targets import schedule
from gpurel.model.laws import NO_DISTRIBUTION, Laws
from tests import criteria_oracle
from tests.references import DATA, GERMANY50, SPECTRA, true_z

CASES = json.loads((DATA / "lifetime.json").read_text())
MEASURES = ["reliability", "density", "hazard"]
# These intervals are four standard errors wide on each side.
SURE = {"confidence": 0.9999, "seed": 1, "quiet": True}


def run(cli, case, *flags):
    files = [DATA / case["network"], "--node-table", DATA / case["nodes"]]
    return cli("lifetime", *files, *case["flags"], "--times", "100,500,2000", "--json", *flags).json


def holds(ends, value):
    ends = ends if isinstance(ends, dict) else ends.to_dict()
    return ends["low"] * (1 - 1e-7) <= value <= (ends["high"] or math.inf) * (1 + 1e-7)


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_tree_gives_the_reference_curve_exactly(cli, monkeypatch, case, is_compiled):
    if not is_compiled:
        monkeypatch.setattr(polynomials, "has_extension", lambda: False)
    found = run(cli, case)

    assert found["run"]["method"] == "exact"
    assert list(found["indices"]["mttf"].values()) == pytest.approx([case["mttf"]] * 3, rel=1e-7)
    for ours, theirs in zip(found["curve"], case["curve"], strict=True):
        for name in MEASURES:
            assert list(ours[name].values()) == pytest.approx([theirs[name]] * 3, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_sampling_agrees_on_the_same_trees(cli, case):
    found = run(cli, case, "--method", "masks", "--confidence", 0.9999, "--seed", 1)
    life = found["indices"]["mttf"]

    assert holds(life, case["mttf"])
    assert 0 < life["high"] - life["low"] < 0.015 * case["mttf"]
    for ours, theirs in zip(found["curve"], case["curve"], strict=True):
        assert all(holds(ours[name], theirs[name]) for name in MEASURES), ours


def test_the_mean_time_with_at_least_k_outputs_is_each_reference_mttf(cli):
    rows = run(cli, CASES[0])["outputs"]
    for case in CASES[:5]:
        row = rows[int(case["name"].split()[3])]
        assert row["mean_time_at_least"] == pytest.approx(case["mttf"], rel=1e-7)
    assert rows[0]["mean_time"] is None


@pytest.mark.usefixtures("native")
def test_a_large_star_has_the_binomial_law_and_its_harmonic_waits():
    star = nx.star_graph(2000)
    result = gpurel.lifetime(star, sources=0, lost_nodes=1000, mtbf=50, times=[1e-9, 35])
    chances = [row["probabilities"][1] for row in result.outputs]

    expected = stats.binom.pmf(range(2001), 2000, math.exp(-0.7))
    assert chances == pytest.approx(expected, rel=1e-9, abs=1e-140)
    waits = [row["mean_time"] for row in result.outputs[1:]]
    assert waits == pytest.approx(50 / np.arange(1, 2001), rel=1e-7)


@pytest.mark.usefixtures("native")
def test_a_tree_may_be_very_deep():
    # A chain serves exactly k nodes while its first k edges work and the next does not.
    result = gpurel.lifetime(nx.path_graph(3001), sources=0, mtbf=1, lost_nodes=2990, times=1)
    at_least = [row["mean_time_at_least"] for row in result.outputs[1:]]
    assert at_least == pytest.approx(1 / np.arange(1, 3001), rel=1e-7)


@pytest.mark.parametrize("kind", criteria_oracle.KINDS)
@given(data=st.data())
@settings(max_examples=8)
def test_any_criterion_gives_networkx_sum_over_all_states(kind, data):
    network, criterion = data.draw(criteria_oracle.cases(kind))
    network = replace(
        network,
        ends=network.ends[:5],
        columns={k: v[:5] for k, v in network.columns.items() if k != "series"},
    )
    names = [*range(network.edge_count)] * (criterion.fail != "nodes")
    names += [n for n in network.names if criterion.fail != "edges" and n not in criterion.perfect]
    options = {k: v for k, v in criterion.given().items() if k != "series"}
    if criterion.fail != "edges":
        options["node_table"] = {name: {"mtbf": 2} for name in network.names}
    rates = np.array([0.5 if isinstance(name, str) else 1 for name in names])

    def survival(time):
        up = np.exp(-rates * time - (time / 3) ** 2)
        return sum(np.prod(np.where(failed, 1 - up, up)) for failed in ups)

    states = itertools.product([False, True], repeat=len(names))
    ups = [
        s
        for s in states
        if criteria_oracle.is_up(network, criterion, set(itertools.compress(names, s)))
    ]
    result = gpurel.lifetime(
        network, mtbf=1, weibull_scale=3, weibull_shape=2, times=0.7, quiet=True, **options
    )

    (row,) = result.curve
    assert row["reliability"]["value"] == pytest.approx(survival(0.7), abs=1e-12)
    slope = (survival(0.7 - 1e-5) - survival(0.7 + 1e-5)) / 2e-5
    assert row["density"]["value"] == pytest.approx(slope, abs=1e-7)
    if len(ups) < 2 ** len(names):
        life = integrate.fixed_quad(np.vectorize(survival), 0, 14, n=50)[0]
        assert result.indices["mttf"].value == pytest.approx(life, rel=1e-6)
    else:
        assert result.indices["mttf"].value == math.inf


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(2, scale=900),
        stats.uniform(100, 50),
        stats.pareto(1.5),
        stats.weibull_min(0.3),
        stats.weibull_min(40, scale=1e6),
        stats.norm(1000, 100),
    ],
    ids=lambda law: f"{law.dist.name} {law.args}",
)
def test_one_element_lives_for_its_distributions_mean(law):
    result = gpurel.lifetime([(1, 2)], distribution=law, times=law.median())
    assert result.indices["mttf"].value == pytest.approx(law.mean(), rel=1e-7)
    assert result.curve[0]["density"]["value"] == pytest.approx(law.pdf(law.median()))


def test_a_mean_can_be_unbounded():
    assert (
        gpurel.lifetime([(1, 2)], distribution=stats.pareto(0.9)).indices["mttf"].value == math.inf
    )
    ring = nx.Graph([(1, 2, {"failure_rate": 0}), (2, 3, {"failure_rate": 0}), (3, 1, {"mtbf": 1})])
    assert gpurel.lifetime(ring, quiet=True).indices["mttf"].value == math.inf


@pytest.mark.parametrize("method", ["exact", "masks"])
def test_each_element_may_have_its_own_distribution(method):
    laws = {(1, 2): stats.gamma(9), (3, 2): stats.uniform(5, 1), 1: stats.lognorm(1, scale=20)}
    options = {"fail": "both", "perfect": [2, 3], "method": method, **SURE}
    found = gpurel.lifetime([(1, 2), (2, 3)], distribution=laws, trials=20_000, **options)

    life = integrate.quad(lambda t: math.prod(law.sf(t) for law in laws.values()), 0, 6, points=[5])
    assert holds(found.indices["mttf"], life[0])


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    ("method", "memory"), [("auto", 2), ("auto", 0), ("orderings", 2), ("rare", 2), ("masks", 2)]
)
def test_alike_elements_follow_the_reference_spectrum(method, memory):
    z, law = true_z(SPECTRA["sndlib/germany50"]), stats.weibull_min(2, scale=4000)

    def survival(time):
        return (1 - z) @ stats.binom.pmf(range(89), 88, law.cdf(time))

    options = {"method": method, "max_memory": memory, "trials": 30_000, **SURE}
    result = gpurel.lifetime(
        GERMANY50, weibull_scale=4000, weibull_shape=2, times="1000,2000", **options
    )

    life = result.indices["mttf"]
    assert holds(life, integrate.quad(survival, 0, 9000)[0])
    assert life.high - life.low <= 0.015 * life.value * (method != "auto" or not memory)
    for row in result.curve:
        up, slope = (
            survival(row["t"]),
            (survival(row["t"] - 0.01) - survival(row["t"] + 0.01)) / 0.02,
        )
        assert all(map(holds, map(row.get, MEASURES), [up, slope, slope / up])), row


@pytest.mark.usefixtures("native")
def test_a_large_network_lives_as_long_as_estimate_says():
    # Some of its waits between failures are interpolated.
    ring = nx.MultiGraph([*nx.cycle_graph(400).edges] * 2)
    exact = gpurel.estimate(ring, mtbf=7, method="exact", quiet=True).indices["mttf"].value
    found = gpurel.lifetime(
        ring, distribution=stats.expon(scale=7), method="exact", times=1, quiet=True
    )
    assert found.indices["mttf"].value == pytest.approx(exact, rel=1e-7)


@pytest.mark.usefixtures("native")
def test_a_rare_early_failure_is_still_found_by_sampling():
    options = {"failure_rate_per_length": 1e-6, "times": 0.1, **SURE}
    exact, sampled = (
        gpurel.lifetime(GERMANY50, max_memory=cap, trials=4000, **options) for cap in (2, 0)
    )
    ends, truth = (
        sampled.curve[0]["failure_probability"],
        exact.curve[0]["failure_probability"]["value"],
    )

    assert ends["high"] / 2 < ends["low"] < truth < ends["high"] < 1e-8
    assert holds(sampled.curve[0]["density"], exact.curve[0]["density"]["value"])
    assert holds(sampled.indices["mttf"], exact.indices["mttf"].value)


@pytest.mark.parametrize("scale", [1e-3, 1, 3e9])
def test_with_no_times_the_curve_runs_from_nearly_1_to_nearly_0(scale):
    curve = gpurel.lifetime(nx.wheel_graph(5), weibull_scale=scale, weibull_shape=3).curve
    survivals = [row["reliability"]["value"] for row in curve]

    assert 8 <= len(curve) <= 20
    assert survivals == sorted(survivals, reverse=True)
    assert (survivals[0] > 0.9, survivals[-1] < 0.05, survivals[-4] > 1e-3) == (True,) * 3


@pytest.mark.slow
@pytest.mark.parametrize("shape", [0.3, 1, 3, 50])
@pytest.mark.parametrize(("size", "needed"), [(1, 1), (40, 40), (40, 1), (5000, 2500)])
def test_the_times_that_are_sampled_leave_no_bias_to_speak_of(size, needed, shape):
    laws = Laws.of(np.array([[0, 100, shape, 1, NO_DISTRIBUTION]] * size), {})

    def survival(times):
        return stats.binom.sf(needed - 1, size, stats.weibull_min(shape, scale=100).sf(times))

    certain, times, weights, _ = schedule.sampling_rule(
        laws, *schedule.telling_span(survival, laws)
    )
    # The element that ends it has a survival with a beta law.
    last = stats.beta(needed, size - needed + 1)
    ends = last.ppf([1e-14, 1 - 1e-14])
    life = integrate.quad(lambda p: 100 * (-math.log(p)) ** (1 / shape) * last.pdf(p), *ends)[0]
    assert certain + weights @ survival(times) == pytest.approx(life, rel=1e-4)


def test_an_edge_of_several_elements_wears_as_they_do():
    wire = nx.Graph([(1, 2, {"series": 4, "weibull_scale": 10, "weibull_shape": 2})])
    assert gpurel.lifetime(wire).indices["mttf"].value == pytest.approx(5 * special.gamma(1.5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "The link from '1' to '2' has no mtbf, failure_rate or weibull_scale"),
        ({"weibull_scale": 5}, "no weibull_shape"),
        ({"weibull_shape": 5, "mtbf": 1}, "no weibull_scale"),
        ({"weibull_scale": 0, "weibull_shape": 1}, "--weibull-scale is 0"),
        ({"mtbf": 1, "times": "1,-2"}, "cannot be negative"),
        ({"mtbf": 1, "times": []}, "Give from 1"),
        ({"distribution": stats.poisson(3)}, "continuous distribution"),
        ({"distribution": stats.gamma}, "frozen"),
        ({"distribution": {1: stats.expon()}}, "not an element that can fail"),
        ({"mtbf": 1, "fail": "both", "node_table": {1: {"weibull_shape": 0}}}, "must be positive"),
    ],
)
def test_a_bad_question_names_its_cause(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.lifetime([(1, 2), (2, 3)], **options)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", ["masks", "orderings"])
def test_samples_are_saved_merged_resumed_and_run_to_a_precision(tmp_path, method):
    options = {"network": nx.petersen_graph(), "mtbf": 5, "method": method, "times": "0,1,2"}
    first = gpurel.lifetime(
        trials=2000, seed=1, output=tmp_path / "a.json", checkpoint=tmp_path / "c", **options
    )
    second = gpurel.lifetime(trials=2000, seed=2, output=tmp_path / "b.csv", **options)
    resumed = gpurel.lifetime(trials=4000, checkpoint=tmp_path / "c", **options)

    assert gpurel.load(tmp_path / "a.json").to_dict() == first.to_dict()
    assert resumed.curve == gpurel.lifetime(trials=4000, seed=1, **options).curve
    mean = (first.indices["mttf"].value + second.indices["mttf"].value) / 2
    assert gpurel.merge(tmp_path / "a.json", second).indices["mttf"].value == pytest.approx(mean)
    rows = list(csv.DictReader((tmp_path / "b.csv").read_text().splitlines()))
    assert float(rows[1]["hazard_high"]) == second.curve[1]["hazard"]["high"]
    assert gpurel.lifetime(precision=1e-3, **options).run.precision_reached < 1e-3
    with pytest.raises(gpurel.InputError, match="other --times"):
        gpurel.merge(first, gpurel.lifetime(trials=9, **options | {"times": 3}))


def test_out_of_time_it_says_so(cli):
    outcome = cli("lifetime", GERMANY50, "--failure-rate-per-length", 1, "--time-limit", 1e-9)
    assert (outcome.status, "--time-limit ran out" in outcome.err) == (0, True)

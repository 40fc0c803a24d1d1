"""`rare` and `auto` on reliable networks, against exact values."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpurel
from bench.coverage import Study, investigate
from bench.flowers import Flowers
from bench.rare import reference_cases
from gpurel.kernels.experiments.populations import group_sizes
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.tally import Span
from tests.oracles import multigraphs
from tests.references import FIVE_NODES, GERMANY50, SPECTRA, network_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

NECK = Flowers(clique=6, petals=20, neck=4)


def exact_z(flowers, lost_nodes):
    return true_z({"counts": flowers.cut_counts(lost_nodes)})


def assert_agrees(spectrum, z):
    """Twice a 95% margin is about four standard errors."""
    error = z[spectrum.levels] - spectrum.z
    margin = np.where(error > 0, spectrum.high - spectrum.z, spectrum.z - spectrum.low)
    assert (abs(error) <= 2 * margin + 1e-12 * spectrum.z).all()
    assert (np.diff(spectrum.z) >= 0).all()


@pytest.mark.parametrize(
    ("flowers", "lost_nodes"), [(Flowers(6, 1), 0), (Flowers(4, 3, neck=2), 2), (Flowers(3, 6), 4)]
)
def test_the_flowers_counts_are_those_of_enumeration(flowers, lost_nodes):
    counts = flowers.cut_counts(lost_nodes)
    result = gpurel.estimate(
        flowers.edges(), lost_nodes=lost_nodes, method="exact", levels=range(len(counts))
    )
    assert [int(row["count"]) for row in result.spectrum.rows()] == counts


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=case.name, marks=[pytest.mark.slow] * ("end to end" in case.name))
        for case in reference_cases()
    ],
)
def test_each_rare_reference_case_converges_on_its_exact_value(case):
    result = gpurel.estimate(case.network(), method="rare", precision=0.05, seed=1, **case.options)

    assert result.run.converged
    assert result.run.precision_reached <= 0.05
    for key, found in case.found(result).items():
        # Twice a 95% margin is about four standard errors.
        assert found.value == pytest.approx(case.exact[key], rel=1e-9, abs=found.high - found.low)


@pytest.mark.parametrize("name", SPECTRA)
def test_rare_agrees_with_every_exact_spectrum(name):
    case = SPECTRA[name]
    result = gpurel.estimate(
        network_of(case), lost_nodes=case["lost_nodes"], method="rare", trials=32_768, seed=1
    )
    assert_agrees(result.spectrum, true_z(case))


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    ("flowers", "lost_nodes", "smallest"),
    [(NECK, 0, 4), (NECK, 2, 4), (Flowers(5, 20), 4, 8), (Flowers(20, 1), 0, 19)],
)
def test_auto_joins_its_methods_into_one_rising_spectrum(flowers, lost_nodes, smallest):
    result = gpurel.estimate(flowers.edges(), lost_nodes=lost_nodes, seed=1)
    spectrum, z = result.spectrum, exact_z(flowers, lost_nodes)

    assert_agrees(spectrum, z)
    assert spectrum.high[smallest] < 2 * spectrum.low[smallest]
    assert not spectrum.z[:smallest].any()
    methods = list(dict.fromkeys(spectrum.methods))
    assert methods == ["exact", "rare", "orderings"][: 3 if lost_nodes else 2]


@pytest.mark.usefixtures("native")
def test_a_small_cut_that_no_trial_met_still_lies_in_the_interval(no_contraction):
    # Six hundred petals go down long before the neck is likely to, yet the neck sets Q = q^4.
    flowers = Flowers(clique=6, petals=600, neck=4)
    result = gpurel.estimate(flowers.edges(), mtbf=1e8, mttr=1, method="rare", trials=40, seed=2)
    unavailability = result.indices["unavailability"]

    assert unavailability.value < 1e-35 < 1e-32 < unavailability.high
    assert not result.run.converged


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("mtbf", [50, 1e4])
def test_splitting_does_not_vouch_for_cuts_smaller_than_it_can_find(mtbf):
    result = gpurel.estimate(
        Flowers(4, 40).edges(), lost_nodes=8, mtbf=mtbf, mttr=1, method="rare", trials=4096, seed=1
    )
    assert result.limits["smallest_cut"].low < 9 == result.limits["smallest_cut"].high
    assert "cannot rule out a smaller cut" in result.notices[-1]
    assert not result.run.converged


@pytest.mark.slow
@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    "study",
    [
        Study("rare", "clique", 0, 0.01, {"trials": 40}),
        Study("rare", "neck", 0, 1e-4, {"trials": 100}),
        Study("auto", "clique", 0, 0.01, {"precision": 0.1, "trials": 3000}),
        pytest.param(Study("rare", "germany50", 2, 0.02, {"trials": 100}), marks=pytest.mark.slow),
    ],
    ids=lambda study: " ".join(study.describe()),
)
def test_intervals_cover_and_are_no_wider_than_they_need_be(study):
    found = investigate(study, seeds=40)
    # At 95%, fewer than 34 of 40 happens once in 300. Their spread is known to 11% at best.
    assert found.coverage.min() >= 34 / 40
    assert not (found.widths > 1.9).any()


@pytest.mark.slow
@settings(max_examples=60)
@given(multigraphs(most_nodes=9, most_edges=18), st.sampled_from([0, 0, 1, 3]), st.data())
def test_rare_holds_the_enumerated_answer_on_any_small_network(network, lost_nodes, data):
    graph = nx.empty_graph(network.node_count, nx.MultiGraph)
    graph.add_edges_from(network.ends.tolist())
    levels = data.draw(st.none() | st.lists(st.integers(0, network.edge_count), min_size=1))
    options = {"lost_nodes": lost_nodes, "mtbf": data.draw(st.sampled_from([0.1, 9, 1e9]))}
    exact = gpurel.estimate(graph, method="exact", mttr=1, **options).indices
    trials = data.draw(st.sampled_from([1, 50, 2000]))
    options |= {"trials": trials, "levels": levels, "confidence": 0.99999, "seed": 1}
    for name, found in gpurel.estimate(graph, method="rare", mttr=1, **options).indices.items():
        assert found.low * (1 - 1e-9) <= exact[name].value <= found.high * (1 + 1e-9)


@pytest.mark.usefixtures("native")
def test_splitting_gives_one_result_wherever_it_runs():
    def run(**where):
        result = gpurel.estimate(
            nx.petersen_graph(), lost_nodes=2, method="rare", trials=5000, seed=9, **where
        )
        return {key: value for key, value in result.to_dict().items() if key != "run"}

    assert run(backend="numpy") == run(threads=1, batch_size=700) == run(threads=3)


def test_a_populations_weight_is_exact_however_large():
    # 128 lanes of 512 survive the first stage, so each on the second stands for a quarter.
    experiment = SplittingTrials(ladder=(3, 1), scales=(10, 80))
    counts, trials = np.array([0, 512, 284, 100]), Span(1, 65 * 512, 66 * 512)
    tally = experiment.tally(counts, trials)

    assert [part.tolist() for part in tally.rows_and_columns()] == [[1, 1, 1], [1, 2, 3]]
    assert tally.counts.tolist() == [2**87, 284 << 10, 100 << 10]
    assert group_sizes([Span(1, 0, 512), trials, Span(2, 0, 512)])[:3].tolist() == [2, 1, 0]


def test_limits_are_those_of_the_smallest_cuts():
    # Tkachev, Table 1: s = 2 and Y_2 = 2, so the limits are μ / (4 λ²) and 1 / (2 μ).
    report = gpurel.estimate(FIVE_NODES, failure_rate=0.01, repair_rate=2).to_dict()
    limits = {name: limit["value"] for name, limit in report["limits"].items()}
    expected = {"smallest_cut": 2, "cut_count": 2, "mean_up_time": 5000, "mean_down_time": 0.25}
    assert limits == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "rare"])
def test_the_count_of_smallest_cuts_is_estimated_where_it_is_not_known(method):
    # One around each node
    result = gpurel.estimate(nx.hypercube_graph(5), method=method, trials=10_000, seed=1)
    assert result.limits["smallest_cut"] == gpurel.Estimate(5, 5, 5)
    assert 28 < result.limits["cut_count"].low < 32 < result.limits["cut_count"].high < 36


def test_each_levels_share_of_the_unavailability():
    counts = SPECTRA["sndlib/germany50"]["counts"]
    terms = [int(count) * 0.0025**level for level, count in enumerate(counts)]
    expected = {level: terms[level] / math.fsum(terms) for level in (2, 3, 4, 5)}
    result = gpurel.estimate(GERMANY50, mtbf=4000, mttr=10, seed=1)
    assert result.unavailability_by_level == pytest.approx(expected, rel=0.06)

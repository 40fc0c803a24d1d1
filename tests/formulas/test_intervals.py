"""Intervals are honest, and no wider than they need to be."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import gpurel
from gpurel.formulas.indices import estimate_indices
from gpurel.formulas.levels.estimate import SpectrumEstimate
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.tally import Span, Tally
from gpurel.model.rates import Rates
from tests.references import GERMANY50, INDEX_NAMES, SPECTRA, rates_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

GERMANY = SPECTRA["sndlib/germany50"]


@pytest.mark.parametrize("method", ["masks", "orderings"])
def test_rows_have_the_clopper_pearson_interval(method):
    spectrum = gpurel.estimate(
        GERMANY50, method=method, trials=500, seed=1, confidence=0.9
    ).spectrum
    for z, low, high in list(zip(spectrum.z, spectrum.low, spectrum.high, strict=True))[1:]:
        # SciPy finds it by root-finding on the binomial law
        expected = stats.binomtest(round(z * 500), 500).proportion_ci(0.9, "exact")
        assert (low, high) == pytest.approx(expected, abs=1e-9)


def simulated_tallies(case, method, trials, generator):
    """Counts drawn by NumPy from the exact spectrum, so that the kernels play no part."""
    z, done = true_z(case), (Span(1, 0, trials),)
    if method == "masks":
        down = generator.binomial(trials, z)
        return {MaskTrials(i): Tally(down[i : i + 1], done) for i in range(1, len(z))}
    tallies = {ORDERINGS: Tally(generator.multinomial(trials, np.diff(z, prepend=0)), done)}
    for level in (1, 2) if method == "auto" else ():
        every = (Span(0, 0, math.comb(len(z) - 1, level)),)
        tallies[EveryMask(level)] = Tally(np.array([int(case["counts"][level])]), every)
    return tallies


def study(case, method, trials, runs):
    expected, generator = case["indices"][0], np.random.default_rng(5)
    edge_count, found = len(case["counts"]) - 1, []
    for _ in range(runs):
        tallies = simulated_tallies(case, method, trials, generator)
        evidence = SpectrumEstimate(edge_count, range(1, edge_count), read_samples(tallies))
        indices = estimate_indices(evidence, Rates(**rates_of(expected)), 0.95)
        found.append([list(vars(indices[name]).values()) for name in INDEX_NAMES])
    value, low, high = np.moveaxis(found, 2, 0)
    truth = np.array([expected[name] for name in INDEX_NAMES])
    return ((low <= truth) & (truth <= high)).mean(axis=0), value, high - low


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "masks", "orderings"])
@pytest.mark.parametrize(
    ("name", "trials"),
    [("sndlib/germany50", 1), ("sndlib/germany50", 700), ("sndlib/germany50 lost 2", 50_000)],
)
def test_intervals_cover_with_few_or_no_failures_seen(name, trials, method):
    coverage = study(SPECTRA[name], method, trials, runs=60)[0]
    # At 95%, fewer than 53 of 60 happens once in 100. A normal interval covers about half here.
    assert coverage.min() >= 53 / 60


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "masks", "orderings"])
def test_with_many_failures_seen_intervals_match_the_spread(method):
    coverage, values, widths = study(GERMANY, method, 10**6, runs=120)
    needed = 2 * 1.96 * values.std(axis=0)
    # The spread of 120 runs is known to 6.5%, and their coverage to 2%.
    assert coverage.min() >= 0.89
    assert np.median(widths, axis=0) / needed == pytest.approx(1, abs=0.22)


@pytest.mark.parametrize(("method", "levels"), [("exact", [1]), ("masks", [1, 10])])
def test_levels_that_were_not_sampled_widen_the_intervals(method, levels):
    expected = GERMANY["indices"][0]
    result = gpurel.estimate(GERMANY50, method=method, levels=levels, seed=1, **rates_of(expected))

    for name in INDEX_NAMES:
        assert result.indices[name].low < expected[name] < result.indices[name].high
    assert result.indices["unavailability"].value > 0
    assert any("--levels" in notice for notice in result.notices)


@pytest.mark.parametrize("method", ["masks", "orderings"])
def test_levels_that_saw_no_failure_do_not_count_as_zero(method):
    # The smallest cuts of the 6-cube are the 64 around a node, so Q > 63 q^6.
    result = gpurel.estimate(
        nx.hypercube_graph(6), mtbf=999, mttr=1, method=method, trials=1000, seed=1
    )

    assert result.spectrum.z[6] == 0
    assert result.indices["unavailability"].high > 63e-18
    assert 0 < result.indices["mean_up_time"].low < 1 / (6 * 64e-18)
    assert result.indices["mean_down_time"].low < 1 / 6 < result.indices["mean_down_time"].high
    assert any("few or no failures" in notice for notice in result.notices)


def test_an_interval_keeps_its_digits_at_1e_300():
    # Y_2 = 11, so Q tends to 11 q²
    result = gpurel.estimate(GERMANY50, mtbf=1e151, mttr=1, method="auto", trials=1000, seed=1)
    found = result.indices["unavailability"]

    assert [found.low, found.value, found.high] == pytest.approx([11e-302] * 3, rel=1e-9, abs=0)
    assert result.indices["mean_down_time"].high == pytest.approx(0.5)


def test_an_unavailability_too_small_for_a_float_is_not_passed_off_as_zero():
    assert "is not 0" in gpurel.estimate(GERMANY50, mtbf=1e200, mttr=1, trials=1000).notices[-1]

"""Every method against tests/data/spectra.json: sums over all states, and exact frontier sweeps."""

import numpy as np
import pytest
from scipy import stats

import gpurel
from tests.references import INDEX_NAMES, SPECTRA, network_of, rates_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

SMALL = [name for name, case in SPECTRA.items() if len(case["counts"]) <= 25]


def run(case, **options):
    return gpurel.estimate(network_of(case), lost_nodes=case["lost_nodes"], quiet=True, **options)


@pytest.mark.parametrize("name", SMALL)
def test_exact_gives_every_count_and_index(name):
    case = SPECTRA[name]
    for expected in case["indices"]:
        result = run(case, method="exact", levels=range(len(case["counts"])), **rates_of(expected))

        assert [row["count"] for row in result.to_dict()["spectrum"]] == case["counts"]
        for index in INDEX_NAMES:
            found = result.indices[index]
            assert found.low == found.value == found.high
            assert found.value == pytest.approx(expected[index], rel=1e-9, abs=0)


@pytest.mark.parametrize("name", sorted(set(SPECTRA) - set(SMALL)))
def test_exact_gives_the_first_counts_of_larger_networks(name):
    rows = run(SPECTRA[name], method="exact", levels="0-3").to_dict()["spectrum"]
    assert [row["count"] for row in rows] == SPECTRA[name]["counts"][:4]


@pytest.mark.parametrize("method", ["masks", "orderings"])
@pytest.mark.parametrize("name", SPECTRA)
def test_sampling_agrees_at_every_level(name, method):
    case, trials = SPECTRA[name], 50_000
    spectrum = run(case, method=method, trials=trials, seed=1).spectrum
    down, truth = np.round(spectrum.z * trials), true_z(case)[spectrum.levels]

    assert spectrum.z[-1] == 1
    assert (spectrum.z[:-1] < 1).all()
    # 4.4 standard errors, over some 600 levels in all. At Z = 0.5 a bias of 2% breaks it.
    assert stats.binom.cdf(down, trials, truth).min() > 5e-6
    assert stats.binom.sf(down - 1, trials, truth).min() > 5e-6


@pytest.mark.parametrize("method", ["auto", "masks", "orderings"])
@pytest.mark.parametrize("name", SPECTRA)
def test_intervals_hold_the_true_indices(name, method):
    case = SPECTRA[name]
    expected = case["indices"][0]
    result = run(
        case, method=method, trials=20_000, seed=2, confidence=0.9999, **rates_of(expected)
    )

    for index in INDEX_NAMES:
        found = result.indices[index]
        assert found.low * (1 - 1e-9) <= expected[index] <= found.high * (1 + 1e-9), index
    mttf = result.indices["mttf"]
    assert mttf.high - mttf.low < 0.03 * mttf.value

import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from gpurel.formulas import reliability
from gpurel.model.rates import log_odds
from tests.references import SPECTRA, true_z

FIVE_NODES = true_z(SPECTRA["five-nodes"])


def close(expected, rel=1e-10):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("name", SPECTRA)
def test_indices_of_the_reference_spectra(name):
    z = true_z(SPECTRA[name])
    for expected in SPECTRA[name]["indices"]:
        rate = expected["failure_rate"]
        state = reliability.steady_state(z, math.log(rate / expected["repair_rate"]))

        assert state.unavailability == close(expected["unavailability"])
        assert state.failure_frequency(rate) == close(expected["failure_frequency"])
        assert state.mean_up_time(rate) == close(expected["mean_up_time"])
        assert state.mean_down_time(rate) == close(expected["mean_down_time"])
        assert reliability.mean_time_to_failure(z, rate) == close(expected["mttf"])


def test_level_probabilities_match_exact_fractions():
    rho = Fraction(3, 7)
    expected = [float(math.comb(40, i) * rho**i / (1 + rho) ** 40) for i in range(41)]
    assert np.exp(reliability.log_level_probabilities(40, math.log(rho))).tolist() == close(
        expected
    )


@pytest.mark.parametrize(("q", "level"), [("0.3", 317_000), ("0.3", 300_000), ("1e-9", 60)])
def test_level_probabilities_for_a_million_edges(q, level):
    # The product formula in 50-digit decimals
    n = 10**6
    with localcontext(prec=50, Emin=-(10**9), Emax=10**9):
        ways = math.prod(Decimal(n - i) / (i + 1) for i in range(level))
        expected = (ways * Decimal(q) ** level * (1 - Decimal(q)) ** (n - level)).ln()
    found = reliability.log_level_probabilities(n, log_odds(float(q)))[level]
    assert found == pytest.approx(float(expected), abs=1e-10)


@pytest.mark.parametrize("rho", [1e-13, 1e-6, 5e-4])
def test_a_million_edges_in_series(rho):
    # Up only with no failure: A = (1 + ρ)^-n, and the mean up time is 1 / (n λ)
    n = 10**6
    z = np.minimum(np.arange(n + 1), 1.0)
    state = reliability.steady_state(z, math.log(rho))

    assert state.unavailability == close(-math.expm1(-n * math.log1p(rho)))
    assert state.availability == close(math.exp(-n * math.log1p(rho)))
    assert state.mean_up_time(2.0) == close(1 / (2 * n))
    assert reliability.mean_time_to_failure(z, 2.0) == close(1 / (2 * n))


@pytest.mark.parametrize("n", [30, 50])
def test_parallel_edges_down_to_1e_300_and_below(n):
    # Down only with all failed: Q = q^n, and the first of n repairs ends it
    q, z = 1e-10, (np.arange(n + 1) == n) * 1.0
    state = reliability.steady_state(z, log_odds(q))

    assert state.unavailability == close(q**n)
    assert state.log_unavailability == close(n * math.log(q))
    assert state.mean_down_time(failure_rate=q / (1 - q)) == close(1 / n)


def test_transition_chances_of_the_five_node_network():
    # By hand from Tkachev's Y = 0, 0, 2, 14, 35: Z_2 = 2/21 and Z_3 = 2/5
    fatal = reliability.next_failure_is_fatal(FIVE_NODES)
    assert fatal.tolist() == pytest.approx([0, 2 / 21, 32 / 95, 1, 1, 1, 1])
    still = reliability.still_down_after_repair(FIVE_NODES)
    assert still.tolist() == pytest.approx([0, 0, 5 / 21, 2 / 5, 1, 1, 1])


@pytest.mark.parametrize("failed", [0, 0.2, 0.999999, 1])
def test_survival_of_three_pairs_in_series(failed):
    # Each pair survives with chance 1 - F²
    expected = ((1 - failed) * (1 + failed)) ** 3
    assert reliability.survival(true_z(SPECTRA["three-pairs"]), failed) == close(expected)


def test_limits_are_what_the_full_formulas_tend_to():
    # The five-node network has s = 2 and Y_2 = 2 (Tkachev, Table 1)
    state = reliability.steady_state(FIVE_NODES, math.log(1e-8))
    assert reliability.limit_mean_up_time(2, 2, 3e-8, 3.0) == close(state.mean_up_time(3e-8), 1e-6)
    assert reliability.limit_mean_down_time(2, 3.0) == close(state.mean_down_time(3e-8), 1e-6)


def test_mixing_critical_levels_gives_the_reference_indices():
    case = SPECTRA["wagner-20-24"]
    expected, weights = case["indices"][0], np.diff(true_z(case), prepend=0, append=1)
    down, up, failures = np.exp(reliability.steady_state_by_critical_level(24, math.log(0.1)))

    assert weights @ down == close(expected["unavailability"])
    assert weights @ up == close(1 - expected["unavailability"])
    assert weights @ failures * 0.1 == close(expected["failure_frequency"])
    assert weights[:-1] @ reliability.life_by_critical_level(24)[:-1] / 0.1 == close(
        expected["mttf"]
    )

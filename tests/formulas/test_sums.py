"""Sums that keep deviations for only some estimates. The reference keeps them for all."""

import numpy as np
import pytest

from gpurel.formulas.sums import MANY_COLUMNS, Sums

SIZE = 3 * MANY_COLUMNS


def sparse_and_dense(seed):
    random = np.random.default_rng(seed)
    varying = np.sort(random.choice(SIZE, 300, replace=False))
    values, rooms = random.random(SIZE), random.random((2, SIZE)) / 100
    deviations = np.zeros((32, SIZE))
    deviations[:, varying] = random.exponential(0.01, (32, len(varying))) - 0.01
    return Sums(values, deviations[:, varying], rooms, 32, varying), Sums(values, deviations, rooms)


SINGLE = Sums(np.array([0.5]), np.linspace(-0.01, 0.01, 32)[:, None], np.full((2, 1), 0.001))
FACTORS = np.random.default_rng(9).normal(size=SIZE) * (np.arange(SIZE) % 7 == 0)
STEPS = {
    "as it is": lambda first, second: first,
    "a sum": lambda first, second: first + second,
    "a sum with one estimate": lambda first, second: first + SINGLE,
    "a product": lambda first, second: first * FACTORS,
    "a few columns": lambda first, second: first[100:900],
    "many columns, reordered": lambda first, second: first[np.arange(SIZE)[::-2]],
    "the total": lambda first, second: first.total(),
}


@pytest.mark.parametrize("name", STEPS)
def test_leaving_out_the_deviations_that_are_zero_changes_no_interval(name):
    sparse, dense = map(STEPS[name], sparse_and_dense(1), sparse_and_dense(2))
    np.testing.assert_allclose(sparse.values, dense.values, rtol=1e-12)
    np.testing.assert_allclose(sparse.margins(0.95), dense.margins(0.95), rtol=1e-9)


def test_one_estimate_times_many_factors_is_that_estimate_times_each():
    spread_out = SINGLE * FACTORS
    assert spread_out.deviations.shape == (32, np.count_nonzero(FACTORS))
    for place in range(15):
        alone = np.ravel((SINGLE * FACTORS[place]).margins(0.95))
        np.testing.assert_allclose(np.array(spread_out.margins(0.95))[:, place], alone, rtol=1e-9)

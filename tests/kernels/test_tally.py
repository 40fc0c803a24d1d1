import numpy as np
import pytest

from gpurel.kernels.tally import Span, Tally


def tally(count, start, stop):
    return Tally(np.array([count]), (Span(1, start, stop),))


def test_tallies_add_in_any_order_and_join_their_ranges():
    total = tally(1, 20, 30) + tally(2, 50, 55) + tally(4, 0, 20)
    assert (total.counts.tolist(), total.trials) == ([7], 35)
    assert total.spans == (Span(1, 0, 30), Span(1, 50, 55))


def test_no_trial_is_counted_twice():
    with pytest.raises(ValueError, match="trial 9 would be counted twice"):
        tally(1, 0, 10) + tally(1, 9, 20)

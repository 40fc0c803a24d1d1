"""The indices of IEEE 1366, and the demand that goes unserved."""

from gpurel.formulas.estimates import Estimate
from gpurel.formulas.reliability import time_per_failure
from gpurel.formulas.sums import Sums, ratio_bounds
from gpurel.model.units import HOURS_A_YEAR


def customer_indices(
    unserved: Sums, down: Sums, frequency: Sums | None, demand: float, confidence: float
) -> dict[str, Estimate]:
    """`down` and `frequency` are those of the mean customer. `demand` is the total."""
    indices = {
        "demand_not_served": unserved.estimate(confidence, demand),
        "energy_not_served": (unserved * HOURS_A_YEAR).estimate(confidence, demand * HOURS_A_YEAR),
    }
    if frequency:
        indices["saifi"] = (frequency * HOURS_A_YEAR).estimate(confidence)
    indices["saidi"] = (down * HOURS_A_YEAR).estimate(confidence, HOURS_A_YEAR)
    if frequency:
        indices["caidi"] = mean_time(down, frequency, confidence)
    share = down.estimate(confidence, 1)
    return indices | {"asai": Estimate(1 - share.value, 1 - share.high, 1 - share.low)}


def mean_time(share: Sums, frequency: Sums, confidence: float) -> Estimate:
    """In a state that takes this share of the time, and is entered so often."""
    _, (low,), (high,) = ratio_bounds(share, frequency, confidence)
    value = time_per_failure(float(share.values[0]), float(frequency.values[0]))
    if not (share.rooms.any() or frequency.rooms.any()):
        low = high = value
    # With no failure seen, all that is known is the least that it can be.
    return Estimate(float(low) if value == float("inf") else value, float(low), float(high))

"""The indices of independent blocks in series."""

from collections.abc import Sequence

import numpy as np

from gpurel.analyses.standby.block import Logs, Solution
from gpurel.formulas import reliability
from gpurel.formulas.estimates import Estimate


def indices_in_series(solutions: Sequence[Solution]) -> dict[str, Estimate]:
    usual = _in_series([each.logs for each in solutions])
    best, worst = (
        _in_series([_shifted(each.logs, each.doubt[end]) for each in solutions]) for end in (0, 1)
    )
    ends = {
        "availability": (usual.up, worst.up, best.up),
        "unavailability": (usual.down, best.down, worst.down),
        "failure_frequency": (usual.frequency, best.frequency, worst.frequency),
        "mean_up_time": (
            usual.up - usual.frequency,
            worst.up - worst.frequency,
            best.up - best.frequency,
        ),
        "mean_down_time": (
            usual.down - usual.frequency,
            best.down - worst.frequency,
            worst.down - best.frequency,
        ),
    }
    with np.errstate(over="ignore"):
        found = {name: np.exp(logs).tolist() for name, logs in ends.items()}
    return {name: Estimate(each[0], min(each), max(each)) for name, each in found.items()}


def _shifted(logs: Logs, shift: float) -> Logs:
    if not shift:
        return logs
    down = min(-1e-9, logs.down + shift)
    return Logs(down, float(reliability.log_complement(np.array(down))), logs.frequency + shift)


def _in_series(blocks: Sequence[Logs]) -> Logs:
    """The unavailability is summed over which block is the first that is down."""
    down, up, frequency = np.array(blocks).T
    total = np.logaddexp.reduce(down + np.append(0, np.cumsum(up[:-1])))
    return Logs(min(0, total), up.sum(), np.logaddexp.reduce(frequency + (up.sum() - up)))

"""What a run's tallies come to, whether it converged, and what its user should be told."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpurel.model.ending import Ending
from gpurel.model.words import share
from gpurel.records.record import Record

_CAUSES = {
    Ending.BUDGET: "The default budget of work ran out",
    Ending.TRIALS: "--trials ran out",
    Ending.TIME: "--time-limit ran out",
    Ending.NO_HITS: "Too few failures were seen to go on with no --time-limit or --trials",
    Ending.DONE: "More trials would not help",
    Ending.INTERRUPTED: "The run was interrupted, so this result is partial",
    Ending.SAVED: "The saved trials are too few",
}


@dataclass(frozen=True)
class Conclusion:
    parts: Mapping[str, Any]
    """Fields of the result."""
    notices: Sequence[str]
    converged: bool
    reached: float | None = None
    """The precision, if there was one to reach."""
    method: str | None = None
    """If it says more than the one that was asked for."""


def unused_trials(record: Record) -> list[str]:
    """A notice, if a merge has put the trials of an older estimator beside contraction's."""
    kernels = {experiment.kernel for experiment in record.tallies}
    if "contraction" not in kernels or not kernels & {"cuts", "splitting", "tempering"}:
        return []
    return ["The trials of a slower rare method are kept, but the answer rests on the others."]


def shortfall(record: Record, reached: float | None, subject: str) -> list[str]:
    """A notice, if the run stopped short or missed its precision."""
    cause, aim = f"Not converged. {_CAUSES[record.ending]}", record.precision
    if not (aim and reached and reached > aim):
        is_whole = record.ending in (Ending.DONE, Ending.SAVED)
        return [] if is_whole else [f"{cause}. The intervals still hold."]
    state = f"is known to ±{share(reached)}"
    if reached > 10:
        state = "has no hits" if reached == math.inf else "is only bounded"
    way_out = f" To go on, give --precision {aim:g}." * (record.ending == Ending.BUDGET)
    return [
        f"{cause}: {subject} {state}, and the aim was ±{share(aim)}. "
        f"The intervals still hold.{way_out}"
    ]

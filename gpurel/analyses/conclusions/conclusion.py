"""What a run's tallies come to, whether it converged, and what its user should be told."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gpurel.kernels.experiments.base import Experiment
from gpurel.kernels.experiments.contraction.base import ContractionTrials
from gpurel.kernels.experiments.last_cuts import LastCutTrials
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.experiments.tempering import TemperingTrials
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
    left_out: Collection[Experiment] = ()
    """Their trials are kept, but are no part of the answer."""


def about_trials(record: Record, left_out: Collection[Experiment]) -> list[str]:
    """Notices of the trials that a merge or a checkpoint has brought, and that count for less."""
    used, notices = record.tallies.keys() - left_out, []
    contracted = {each for each in record.tallies if isinstance(each, ContractionTrials)}
    slower = LastCutTrials, SplittingTrials, TemperingTrials
    if used & contracted and any(isinstance(each, slower) for each in used):
        notices.append(
            "The trials of a slower rare method are kept, but the answer rests on the others."
        )
    if left_out:
        count = max(record.tallies[each].trials for each in left_out)
        notices.append(
            f"{count:,} trials were drawn in another way, and would make the answer less reliable. "
            "They are kept, but the answer and the number of trials are those of the others."
        )
    checked = {each.estimand for each in contracted if each.plan}
    old = {each.estimand for each in contracted if each.is_unproved and each in used}
    if old and old.isdisjoint(checked):
        notices.append(
            "These trials come from an earlier release, which could miss a likely cut and still "
            "give a narrow interval. Run the analysis again to rule that out."
        )
    return notices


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

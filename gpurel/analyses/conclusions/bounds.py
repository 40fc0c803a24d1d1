"""What `bounds` keeps, and the answer that it comes to."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar, TypedDict

from gpurel.analyses.conclusions.answer import Answer
from gpurel.methods.bounds.requirement import verdict
from gpurel.model.ending import Ending
from gpurel.records.record import RatedRecord

# Far more than the rounding in a sum of logarithms.
_MARGIN = 1e-11


class Ends(TypedDict):
    availability: list[float]
    unavailability: list[float]


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundsRecord(RatedRecord):
    command: ClassVar[str] = "bounds"

    require: list[str]
    """Nothing, the least availability, or the least and the most."""
    availability: list[float]
    unavailability: list[float]
    """Each has its low and its high end."""

    @property
    def is_exact(self) -> bool:
        return all(low == high for low, high in (self.availability, self.unavailability))

    @property
    def verdict(self) -> str | None:
        if not self.require:
            return None
        return verdict(list(map(Decimal, self.require)), self.availability, self.unavailability)

    @property
    def progress(self) -> tuple[float, ...]:
        return (self.unavailability[0] - self.unavailability[1],)


def rounded_outward(log_low: float, log_high: float) -> Ends:
    low, high = log_low * (1 + _MARGIN), log_high * (1 - _MARGIN)
    return {
        "availability": _widened(math.exp(low), math.exp(high)),
        "unavailability": _widened(-math.expm1(high), -math.expm1(low)),
    }


def _widened(least: float, most: float) -> list[float]:
    return [abs(math.nextafter(least, 0)), math.nextafter(most, 1)]


def answer_bounds(record: BoundsRecord) -> Answer:
    ends = {"availability": record.availability, "unavailability": record.unavailability}
    bounds = {name: {"low": low, "high": high} for name, (low, high) in ends.items()}
    cause = {Ending.TIME: "--time-limit ran out", Ending.INTERRUPTED: "The run was interrupted"}
    notices = []
    if record.ending in cause:
        notices.append(f"{cause[record.ending]}. The bounds hold, but they could be narrower.")
    elif record.verdict == "undecided":
        notices.append(
            "The bounds are too far apart to decide. `gpurel availability` estimates it."
        )
    parts = {"bounds": bounds, "verdict": record.verdict}
    return Answer(parts, notices, not notices, method="exact" if record.is_exact else "bounds")

"""The bounds that a record holds, and the verdict that they give."""

from decimal import Decimal

from gpurel.analyses.conclusions.conclusion import Conclusion
from gpurel.model.ending import Ending
from gpurel.model.requirement import verdict
from gpurel.records.record import Record

_CAUSES = {Ending.TIME: "--time-limit ran out", Ending.INTERRUPTED: "The run was interrupted"}


def conclude_bounds(record: Record) -> Conclusion:
    up, down = record.details["availability"], record.details["unavailability"]
    ends = {"availability": up, "unavailability": down}
    bounds = {name: {"low": low, "high": high} for name, (low, high) in ends.items()}
    found, notices = verdict(list(map(Decimal, record.details["require"])), up, down), []
    if record.ending in _CAUSES:
        notices.append(f"{_CAUSES[record.ending]}. The bounds hold, but they could be narrower.")
    elif found == "undecided":
        notices.append(
            "The bounds are too far apart to decide. `gpurel availability` estimates it."
        )
    method = "exact" if all(low == high for low, high in ends.values()) else "bounds"
    return Conclusion({"bounds": bounds, "verdict": found}, notices, not notices, method=method)

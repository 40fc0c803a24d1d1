"""Each index as a row of text: its name, value, interval, and the value in everyday units."""

import math
from collections.abc import Mapping

from gpurel.formulas.estimates import Estimate, is_unresolved
from gpurel.model.units import HOURS_A_YEAR
from gpurel.output.numbers import duration, nines, number, percent, yearly

_WIDEST_RANGE = 100
_TIMES = {
    "mean_up_time": "Mean up time",
    "mean_down_time": "Mean down time",
    "mttf": "Mean time to failure",
}


def index_rows(indices: Mapping[str, Estimate]) -> list[list[str]]:
    rows = []
    down = indices.get("unavailability")
    if down and is_unresolved(down):
        rows += _unresolved_rows(indices)
    elif down:
        rows += _steady_state_rows(indices)
    if "mttf" in indices:
        *cells, note = _time_row("mttf", indices)
        rows.append([*cells, f"{note}, no repair" if note else "with no repair"])
    return rows


def _steady_state_rows(indices: Mapping[str, Estimate]) -> list[list[str]]:
    up, down = indices["availability"], indices["unavailability"]
    ends = f"{nines(down.high)} to {nines(down.low)} nines"
    if down.value > 1e-5:
        ends = (
            f"{percent(up.low, down.high, math.floor)} to {percent(up.high, down.low, math.ceil)}"
        )
    in_nines = f"{nines(down.value)} nines" if 0 < down.value < 0.5 else ""
    downtime = yearly(down.value) if 0 < down.value < 1 else ""
    is_exact = up.low == up.high and down.low == down.high
    down_ends = f"{number(down.low)} to {number(down.high)}"
    rows = [
        ["Availability", percent(up.value, down.value), "exact" if is_exact else ends, in_nines],
        ["Unavailability", number(down.value), "exact" if is_exact else down_ends, downtime],
    ]
    if frequency := indices.get("failure_frequency"):
        failures = number(frequency.value * HOURS_A_YEAR)
        rows.append(["Failures a year", failures, _span(frequency, HOURS_A_YEAR), ""])
        rows += [_time_row("mean_up_time", indices), _time_row("mean_down_time", indices)]
    return rows


def _unresolved_rows(indices: Mapping[str, Estimate]) -> list[list[str]]:
    """The values could be far too good, so only the safe end of each interval is shown."""
    worst = indices["unavailability"].high
    least = percent(indices["availability"].low, worst, math.floor).lstrip(">")
    rows = [
        ["Availability", "", f"at least {least}", f"over {nines(worst)} nines"],
        ["Unavailability", "", f"at most {number(worst)}", f"under {yearly(worst)}"],
    ]
    if frequency := indices.get("failure_frequency"):
        up_time = indices["mean_up_time"].low
        rows += [
            ["Failures a year", "", f"at most {number(frequency.high * HOURS_A_YEAR)}", ""],
            [
                _TIMES["mean_up_time"],
                "",
                f"at least {number(up_time)} h",
                f"over {duration(up_time)}",
            ],
            [_TIMES["mean_down_time"], "", *_outage_bounds(indices["mean_down_time"])],
        ]
    return rows


def _outage_bounds(hours: Estimate) -> list[str]:
    is_telling = hours.high < _WIDEST_RANGE * hours.low
    return [f"{_span(hours)} h" if is_telling else "not known", ""]


def _time_row(name: str, indices: Mapping[str, Estimate]) -> list[str]:
    hours = indices[name]
    if hours.value == math.inf:
        return [_TIMES[name], "unbounded", _span(hours), ""]
    if is_unresolved(hours):
        return [
            _TIMES[name],
            "",
            f"at least {number(hours.low)} h" if hours.low else "not known",
            "",
        ]
    readable = duration(hours.value)
    note = "" if readable.endswith(("hours", "no time")) else readable
    return [_TIMES[name], f"{number(hours.value)} h", _span(hours), note]


def _span(estimate: Estimate, scale: float = 1) -> str:
    if estimate.low == estimate.high:
        return "exact"
    if estimate.high == math.inf:
        return f"at least {number(estimate.low * scale)}"
    return f"{number(estimate.low * scale)} to {number(estimate.high * scale)}"

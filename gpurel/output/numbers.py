"""Hours and chances, in the units that people read."""

import math
from collections.abc import Callable

from gpurel.model.units import HOURS_A_YEAR

_UNITS = [
    ("years", HOURS_A_YEAR, 1),
    ("days", 24, 3),
    ("hours", 1, 2),
    ("minutes", 1 / 60, 1),
    ("seconds", 1 / 3600, 1),
    ("ms", 1 / 3600e3, 0),
]


def number(value: float, digits: int = 4) -> str:
    if value == math.inf:
        return "unbounded"
    if 10**digits - 0.5 <= value < 1e7:
        return f"{value:,.0f}"
    return f"{value:.{digits - 1}e}" if 0 < value < 1e-3 else f"{value:.{digits}g}"


def duration(hours: float) -> str:
    if hours == 0:
        return "no time"
    if hours == math.inf:
        return "without end"
    name, size = next((name, size) for name, size, least in _UNITS if hours >= least * size)
    amount = number(hours / size, 3)
    return f"{amount} {name.removesuffix('s') if amount == '1' and name != 'ms' else name}"


def yearly(unavailability: float) -> str:
    return f"{duration(unavailability * HOURS_A_YEAR)} a year"


def percent(chance: float, complement: float, rounding: Callable[[float], int] = round) -> str:
    """With enough decimals to show where the nines end, and never rounded up to 100."""
    if complement == 0:
        return "100%"
    if complement < 1e-9:
        return ">99.9999999%"
    if complement > 0.5:
        return f"{number(100 * chance)}%"
    decimals = min(7, -math.floor(math.log10(complement)))
    return f"{rounding(chance * 10 ** (decimals + 2)) / 10**decimals:.{decimals}f}%"


def nines(unavailability: float) -> str:
    return f"{abs(math.log10(unavailability)):.2f}" if unavailability else "unbounded"

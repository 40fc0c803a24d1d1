"""A required availability, and whether bounds settle it."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from gpurel.model import parse
from gpurel.model.errors import InputError
from gpurel.model.units import Kind

# An answer that equals a requirement must not miss it by rounding.
_TOLERANCE = 1e-13


def parse_requirement(value: object) -> list[Decimal]:
    if value is None:
        return []
    items = value.split(",") if isinstance(value, str) else value
    ends = [_chance(item) for item in (items if isinstance(items, Iterable) else [items])]
    if len(ends) not in (1, 2):
        raise InputError(f"--require is {value!r}. Give MIN or MIN,MAX, such as 0.999 or 99.9%.")
    if ends != sorted(ends):
        raise InputError(f"--require is {value!r}, but the lower availability must come first.")
    return ends


def verdict(required: Sequence[Decimal], up: Sequence[float], down: Sequence[float]) -> str | None:
    """`up` and `down` each have a low and a high end."""
    if not required:
        return None
    (worst, best), (least, most) = zip(up, down[::-1], strict=True), [*required, Decimal(1)][:2]
    if _side(*best, least) < 0:
        return "fails"
    if _side(*worst, most) > 0:
        return "exceeds"
    return "meets" if _side(*worst, least) >= 0 >= _side(*best, most) else "undecided"


def _side(up: float, down: float, required: Decimal) -> int:
    """1 above the requirement, and -1 below it. The smaller of the chances has the digits."""
    aim = float(min(required, 1 - required))
    excess = up - aim if required < 0.5 else aim - down
    return int(excess > aim * _TOLERANCE) - int(excess < -aim * _TOLERANCE)


def _chance(item: object) -> Decimal:
    if not 0 <= (chance := parse.quantity(item, "--require", Kind.SHARE)) <= 1:
        raise InputError(
            f"--require has {item}, but an availability is from 0 to 1, such as 0.999 or 99.9%."
        )
    return chance

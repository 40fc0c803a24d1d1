"""Checks the values of options, which may come as numbers from Python or as text from a flag."""

import math
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from numbers import Real

import numpy as np

from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.units import Kind, Unit, fault_in, known_unit, split_unit

_LARGEST_EXPONENT = 400
_SPAN = re.compile(r"\s*(\d{1,18})\s*(?:[-–]\s*(\d{1,18})\s*)?")


def exact_number(value: object, flag: str) -> Decimal:
    """A finite number, with every digit kept."""
    if isinstance(value, Real | Decimal | str) and not isinstance(value, bool):
        try:
            number = Decimal(str(value))
        except InvalidOperation:
            number = Decimal("nan" if isinstance(value, str) else float(value))
        if number.is_finite():
            return number
    raise InputError(f"{flag} is {value!r}, which is not a finite number.")


def number_and_unit(value: object, flag: str, kind: Kind) -> tuple[Decimal, Unit | None]:
    """Such as "90min". Python's timedelta is a time too."""
    if isinstance(value, timedelta):
        value = f"{value.total_seconds()!r} s"
    number, unit = split_unit(value) if isinstance(value, str) else (value, "")
    if not unit:
        return exact_number(value, flag), None
    if fault := fault_in(unit, kind):
        raise InputError(f"{flag} is {value!r}: {fault}")
    return exact_number(number, flag), known_unit(unit)


def quantity(value: object, flag: str, kind: Kind | None, bare: Unit | None = None) -> Decimal:
    """In the unit of a bare number, which is hours unless `bare` says otherwise."""
    if kind is None:
        return exact_number(value, flag)
    number, unit = number_and_unit(value, flag, kind)
    if unit and abs(number.adjusted()) > _LARGEST_EXPONENT:
        raise InputError(f"{flag} is {value}, outside the range of 1e-307 to 1e308.")
    return number * unit.factor(bare) if unit else number


def positive_number(
    value: object, flag: str, kind: Kind | None = None, bare: Unit | None = None
) -> float:
    number = quantity(value, flag, kind, bare)
    if number <= 0:
        raise InputError(f"{flag} is {value}, but it must be positive.")
    if not sys.float_info.min <= float(number) < math.inf:
        raise InputError(f"{flag} is {value}, outside the range of 1e-307 to 1e308.")
    return float(number)


def amount(value: object, flag: str, kind: Kind | None = None, bare: Unit | None = None) -> float:
    """A number that may be 0, but not negative."""
    number = quantity(value, flag, kind, bare)
    if number < 0:
        raise InputError(f"{flag} is {value}, but it cannot be negative.")
    return positive_number(value, flag, kind, bare) if number else 0.0


def probability(value: object, flag: str) -> float:
    number = quantity(value, flag, Kind.SHARE)
    if not 0 <= number <= 1:
        raise InputError(f"{flag} is {value}, but it must be from 0 to 1.")
    return float(number)


def confidence_level(value: object) -> float:
    number = float(quantity(value, "--confidence", Kind.SHARE))
    if not 0 < number < 1:
        raise InputError(f"--confidence is {value}, but it must lie between 0 and 1, such as 0.95.")
    return number


def precision(value: object) -> float:
    """A share of the value, such as 0.05 or "5%"."""
    number = positive_number(value, "--precision", Kind.SHARE)
    if number > 1:
        raise InputError(f"--precision is {value}, but it is a share of the value, such as 0.05.")
    return number


def memory(value: object, flag: str) -> float:
    """In bytes, from a number of gigabytes, or text such as "500MB"."""
    if match := re.fullmatch(r"(.*\d)\s*([kmgt])(i?)b?\s*", str(value), re.IGNORECASE):
        power = "kmgt".index(match[2].lower()) + 1
        return amount(match[1], flag) * float(1024 if match[3] else 1000) ** power
    return amount(value, flag) * 1e9


def whole_number(value: object, flag: str, least: int, most: int) -> int:
    """An integer, which may be written as 1e6."""
    number = exact_number(value, flag)
    if number < least:
        raise InputError(f"{flag} is {value}, but it must be at least {least}.")
    if number > most:
        raise InputError(f"{flag} is {value}, but it must be at most {most:,}.")
    if number != number.to_integral_value():
        raise InputError(f"{flag} is {value}, but it must be a whole number.")
    return int(number)


def optional_count(value: object, flag: str, most: int) -> int | None:
    return None if value is None else whole_number(value, flag, 1, most)


def one_of(value: object, flag: str, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise InputError(f"{flag} is {value!r}, but it must be one of: {', '.join(choices)}.")


def number_spans(value: object, flag: str) -> list[range]:
    """Whole numbers, from one number, a collection of them, or text such as "1-20,50"."""
    if isinstance(value, range) and value.step == 1 and value.start >= 0 and value:
        return [value]
    if isinstance(value, str):
        return [_span(text, value, flag) for text in value.split(",")]
    items = value if isinstance(value, Iterable) else [value]
    numbers = [whole_number(item, flag, 0, 10**18) for item in items]
    if not numbers:
        raise InputError(f"{flag} is empty. Leave it out to get the default.")
    return [range(number, number + 1) for number in numbers]


def levels(value: object, element_count: int) -> IntArray:
    spans = number_spans(value, "--levels")
    highest = max(span[-1] for span in spans)
    if highest > element_count:
        raise InputError(
            f"--levels asks for level {highest}, but only {element_count} elements can fail."
        )
    return np.unique(np.concatenate([np.arange(span.start, span.stop) for span in spans]))


def _span(text: str, value: str, flag: str) -> range:
    match = _SPAN.fullmatch(text)
    if not match:
        raise InputError(f"{flag} is {value!r}. Write whole numbers and ranges, such as 1-20,50.")
    first, last = int(match[1]), int(match[2] or match[1])
    if last < first:
        raise InputError(f"{flag} has the range {first}-{last}. Write it as {last}-{first}.")
    return range(first, last + 1)

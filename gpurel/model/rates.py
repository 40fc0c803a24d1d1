"""How often one element fails and how fast it is repaired, in any of the forms that users give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gpurel.model import parse
from gpurel.model.errors import InputError
from gpurel.model.options import Given, flag_of
from gpurel.model.units import KINDS, Kind, parse_unit
from gpurel.model.words import share

_PER_LENGTH = "failure_rate_per_length"
OFTEN_DOWN = 0.1
"""Real elements are seldom down for more of the time than this. Rates in the wrong unit are."""


def log_odds(failure_probability: float) -> float:
    """ln ρ, where ρ = λ / μ = q / (1 - q)."""
    with np.errstate(divide="ignore"):
        return float(np.log(failure_probability) - np.log1p(-failure_probability))


@dataclass(frozen=True)
class Rates:
    """Of every element, or the defaults for empty cells."""

    failure_rate: float | None = None
    repair_rate: float | None = None
    failure_probability: float | None = None
    failure_rate_per_length: float | None = None
    length_unit: str | None = None
    """What that rate is for each of, if it says."""
    bare_flags: tuple[str, ...] = field(default=(), compare=False)
    """Those that were given with no unit."""

    @property
    def log_rho(self) -> float | None:
        """The log odds that an element is down, if there is a steady state."""
        if self.failure_probability is not None:
            return log_odds(self.failure_probability)
        if self.failure_rate is None or self.repair_rate is None:
            return None
        return math.log(self.failure_rate) - math.log(self.repair_rate)

    @property
    def chance(self) -> float | None:
        """That an element is down, if there is a steady state."""
        if self.failure_rate is None or self.repair_rate is None:
            return self.failure_probability
        return 1 / (1 + self.repair_rate / self.failure_rate)

    def given(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if isinstance(value, int | float)}


def doubt_about_units(
    subject: str, chance: float, columns: Sequence[str], flags: Sequence[str]
) -> str:
    """For elements that are often down by these columns and flags, which have no unit."""
    example = "1/yr" if columns and KINDS[columns[0]] != Kind.TIME else "years"
    example = (
        example.replace("/", "/km/") if columns[:1] == ["failure_rate_per_length"] else example
    )
    way_out = (
        f"--unit, as in --unit {columns[0]}={example}"
        if columns
        else "it after the number, as in --mtbf 2y. For a column, --unit does that"
    )
    return (
        f"{subject} down {share(chance)} of the time, with {' and '.join([*columns, *flags])} "
        f"taken to be in hours. For another unit, give {way_out}."
    )


def parse_rates(given: Given, before: Rates | None = None, *, are_defaults: bool = False) -> Rates:
    """A rate that is not given stays as it was `before`. Defaults may lack a failure rate."""
    failure, repair = _rate(given, "failure_rate", "mtbf"), _rate(given, "repair_rate", "mttr")
    if (chance := given.get("failure_probability")) is not None:
        if failure is not None or repair is not None:
            raise InputError(
                "--failure-probability takes the place of rates. Give one or the other."
            )
        chance = parse.probability(chance, "--failure-probability")
    elif before is not None:
        if failure is None and repair is None:
            return before
        failure, repair = failure or before.failure_rate, repair or before.repair_rate
    if failure is None and repair is not None and not are_defaults:
        raise InputError("A repair rate needs a failure rate too. Add --mtbf or --failure-rate.")
    units = {
        name: parse.number_and_unit(given[name], flag_of(name), KINDS[name])[1]
        for name in ("failure_rate", "mtbf", "repair_rate", "mttr", _PER_LENGTH)
        if given.get(name) is not None
    }
    per_length, length = None, unit.length if (unit := units.get(_PER_LENGTH)) else None
    if _PER_LENGTH in units:
        flag, hourly = flag_of(_PER_LENGTH), parse_unit(f"1/h/{length}")
        per_length = parse.amount(given[_PER_LENGTH], flag, KINDS[_PER_LENGTH], hourly)
    bare = tuple(flag_of(name) for name, unit in units.items() if unit is None)
    return Rates(failure, repair, chance, per_length, length, bare)


def _rate(given: Given, rate_name: str, time_name: str) -> float | None:
    (rate, rate_flag), (time, time_flag) = (
        (given.get(n), flag_of(n)) for n in (rate_name, time_name)
    )
    if rate is not None and time is not None:
        raise InputError(f"{rate_flag} and {time_flag} set the same thing. Give one of them.")
    if time is not None:
        return 1 / parse.positive_number(time, time_flag, Kind.TIME)
    return None if rate is None else parse.positive_number(rate, rate_flag, Kind.RATE)

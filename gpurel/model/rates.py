"""How often one element fails and how fast it is repaired, in any of the forms that users give."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from gpurel.model.errors import InputError
from gpurel.model.parse import number_and_unit, positive_number, probability
from gpurel.model.units import KINDS, Kind
from gpurel.model.words import share

OFTEN_DOWN = 0.1
"""Real elements are seldom down for more of the time than this. Rates in the wrong unit are."""


def log_odds(failure_probability: float) -> float:
    """ln ρ, where ρ = λ / μ = q / (1 - q)."""
    with np.errstate(divide="ignore"):
        return float(np.log(failure_probability) - np.log1p(-failure_probability))


@dataclass(frozen=True)
class Rates:
    failure_rate: float | None = None
    repair_rate: float | None = None
    failure_probability: float | None = None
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


def parse_rates(
    *,
    failure_rate: object,
    mtbf: object,
    repair_rate: object,
    mttr: object,
    failure_probability: object,
    before: Rates | None = None,
    are_defaults: bool = False,
) -> Rates:
    """A rate that is not given stays as it was `before`. Defaults may lack a failure rate."""
    failure = _rate(failure_rate, "--failure-rate", mtbf, "--mtbf")
    repair = _rate(repair_rate, "--repair-rate", mttr, "--mttr")
    if failure_probability is not None:
        if failure is not None or repair is not None:
            raise InputError(
                "--failure-probability takes the place of rates. Give one or the other."
            )
        return Rates(failure_probability=probability(failure_probability, "--failure-probability"))
    if before is not None:
        if failure is None and repair is None:
            return before
        failure, repair = failure or before.failure_rate, repair or before.repair_rate
    if failure is None and repair is not None and not are_defaults:
        raise InputError("A repair rate needs a failure rate too. Add --mtbf or --failure-rate.")
    given = {"failure_rate": failure_rate, "mtbf": mtbf, "repair_rate": repair_rate, "mttr": mttr}
    return Rates(failure, repair, bare_flags=bare_flags(given))


def bare_flags(given: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(
        f"--{name.replace('_', '-')}"
        for name, value in given.items()
        if value is not None and number_and_unit(value, name, KINDS[name])[1] is None
    )


def _rate(rate: object, rate_flag: str, mean_time: object, time_flag: str) -> float | None:
    if rate is not None and mean_time is not None:
        raise InputError(f"{rate_flag} and {time_flag} set the same thing. Give one of them.")
    if mean_time is not None:
        return 1 / positive_number(mean_time, time_flag, Kind.TIME)
    return None if rate is None else positive_number(rate, rate_flag, Kind.RATE)

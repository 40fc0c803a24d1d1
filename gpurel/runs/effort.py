"""How hard to try: the options that say which method to take, and when a run stops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gpurel.kernels.tally import MAX_TRIALS
from gpurel.model import parse
from gpurel.model.options import Given
from gpurel.model.units import Kind, known_unit

DEFAULT_TRIALS = 100_000
_DEFAULT_PRECISION = 0.01
_DEFAULT_MEMORY = 2e9
_A_DAY = 86_400e9
# An exact answer is worth this much work, even where trials would be quicker.
_WORTH_OF_EXACTNESS = 1e9
_WORTH_WITH_AN_AIM = 3e9
_SHARE_OF_TIME_LIMIT = 0.3
# A run tends to stop just when its spread looks small. Spending less of the error rate covers that.
_ERROR_RATE_SPENT = 0.8


class Aim(NamedTuple):
    """A precision is an interval's half-width over its value."""

    precision: float
    is_default: bool
    confidence: float

    @property
    def confidence_to_stop(self) -> float:
        """Gives intervals that still have the user's confidence, once they end the run."""
        return 1 - (1 - self.confidence) * _ERROR_RATE_SPENT


class Allowance(NamedTuple):
    """For an exact answer."""

    cost: float
    """In the unit of cost.py, so that the choice is the same on every machine."""
    memory: float
    """In bytes."""


@dataclass(frozen=True)
class Effort:
    method: str
    confidence: float
    trials: int | None
    """With an aim, this is a limit."""
    aim: Aim | None
    time_limit: float | None
    memory: float

    def with_default_aim(self) -> "Effort":
        """For a run that has an unavailability to aim at."""
        if self.aim or self.trials or self.method == "exact":
            return self
        return replace(self, aim=Aim(_DEFAULT_PRECISION, True, self.confidence))

    def allowance(self, other_cost: float) -> Allowance:
        """Where the other way to the answer would cost this much."""
        cost = max(other_cost, _WORTH_WITH_AN_AIM if self.aim else _WORTH_OF_EXACTNESS)
        if self.time_limit and self.method == "auto":
            cost = min(cost, _SHARE_OF_TIME_LIMIT * self.time_limit * 1e9)
        return Allowance(min(cost, _A_DAY), self.memory)


def parse_effort(given: Given, methods: Sequence[str]) -> Effort:
    confidence = parse.confidence_level(given.get("confidence", 0.95))
    precision, seconds, memory = map(given.get, ("precision", "time_limit", "max_memory"))
    if seconds is not None:
        seconds = parse.positive_number(seconds, "--time-limit", Kind.TIME, known_unit("s"))
    return Effort(
        parse.one_of(given.get("method", "auto"), "--method", methods),
        confidence,
        parse.optional_count(given.get("trials"), "--trials", MAX_TRIALS),
        None if precision is None else Aim(parse.precision(precision), False, confidence),
        seconds,
        _DEFAULT_MEMORY if memory is None else parse.memory(memory, "--max-memory"),
    )

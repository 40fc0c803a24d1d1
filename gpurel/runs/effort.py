"""How hard to try: the flags that say when a run stops."""

from dataclasses import dataclass

from gpurel.kernels.tally import MAX_TRIALS
from gpurel.methods.exact.diagram import Allowance
from gpurel.model import parse
from gpurel.model.units import Kind, known_unit
from gpurel.records.record import Record

_DEFAULT_PRECISION = 0.01
_DEFAULT_MEMORY = 2e9
_A_DAY = 86_400e9
# An exact answer is worth this much work, even where trials would be quicker.
_WORTH_OF_EXACTNESS = 1e9
_WORTH_WITH_AN_AIM = 3e9
_SHARE_OF_TIME_LIMIT = 0.3


@dataclass(frozen=True)
class Effort:
    confidence: float
    trials: int | None
    precision: float | None
    time_limit: float | None
    memory: float

    def aim(self, has_steady_state: bool, method: str) -> float | None:
        """The precision to run to, if any."""
        aims_unasked = has_steady_state and self.trials is None and method != "exact"
        return self.precision or (_DEFAULT_PRECISION if aims_unasked else None)

    def allowance(self, record: Record, other_cost: float) -> Allowance:
        """For the frontier sweep, where the other way to the answer would cost this much."""
        cost = max(other_cost, _WORTH_WITH_AN_AIM if record.aim else _WORTH_OF_EXACTNESS)
        if self.time_limit and record.method == "auto":
            cost = min(cost, _SHARE_OF_TIME_LIMIT * self.time_limit * 1e9)
        return Allowance(min(cost, _A_DAY), self.memory)


def parse_effort(
    *, confidence: object, trials: object, precision: object, time_limit: object, max_memory: object
) -> Effort:
    return Effort(
        parse.confidence_level(confidence),
        parse.optional_count(trials, "--trials", MAX_TRIALS),
        None if precision is None else parse.precision(precision),
        None if time_limit is None else _seconds(time_limit),
        _DEFAULT_MEMORY if max_memory is None else parse.memory(max_memory, "--max-memory"),
    )


def _seconds(time_limit: object) -> float:
    return parse.positive_number(time_limit, "--time-limit", Kind.TIME, known_unit("s"))

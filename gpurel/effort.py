"""How hard to try: the flags that say when a run stops."""

from dataclasses import dataclass

from gpurel import options
from gpurel.tally import MAX_TRIALS

_DEFAULT_PRECISION = 0.01


@dataclass(frozen=True)
class Effort:
    confidence: float
    trials: int | None
    precision: float | None
    time_limit: float | None

    def aim(self, has_steady_state: bool, method: str) -> float | None:
        """The precision to run to, if any."""
        aims_unasked = has_steady_state and self.trials is None and method != "exact"
        return self.precision or (_DEFAULT_PRECISION if aims_unasked else None)


def parse_effort(
    *, confidence: object, trials: object, precision: object, time_limit: object
) -> Effort:
    return Effort(
        options.confidence_level(confidence),
        options.optional_count(trials, "--trials", MAX_TRIALS),
        None if precision is None else options.precision(precision),
        None if time_limit is None else options.positive_number(time_limit, "--time-limit"),
    )

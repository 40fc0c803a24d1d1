"""How hard to try: the flags that say when a run stops."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from gpurel import options
from gpurel.tally import MAX_TRIALS


@dataclass(frozen=True)
class Effort:
    confidence: float
    trials: int | None
    precision: float | None
    time_limit: float | None

    def start_clock(self) -> Callable[[], None]:
        """Returns a function that raises TimeoutError once the time limit has passed."""
        deadline = monotonic() + (self.time_limit or math.inf)

        def watch() -> None:
            if monotonic() > deadline:
                raise TimeoutError

        return watch


def parse_effort(
    *, confidence: object, trials: object, precision: object, time_limit: object
) -> Effort:
    return Effort(
        options.confidence_level(confidence),
        options.optional_count(trials, "--trials", MAX_TRIALS),
        None if precision is None else options.precision(precision),
        None if time_limit is None else options.positive_number(time_limit, "--time-limit"),
    )

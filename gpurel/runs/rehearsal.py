"""Follows the start of a real run, and stops it once it can tell how long the rest would take."""

import time
from collections.abc import Callable
from typing import NamedTuple

from gpurel.kernels.problem import Problem
from gpurel.model.ending import Ending, Progress, StopRequestError

# It times one step of the run for this long. A step with less than twice that to go is left to end.
_SECONDS_TO_TIME = 1.5


class _Moment(NamedTuple):
    clock: float
    kernel_seconds: float
    work_done: float


class Rehearsal:
    def __init__(self) -> None:
        self.problem: Problem
        """The first that the run's trials are on."""
        self.seconds_left = self.kernel_seconds_left = 0.0
        """Once it has stopped the run."""

    def follow(self, problem: Problem, kernel_seconds: Callable[[], float]) -> Progress:
        self.problem, self._kernel_seconds, self._expected = problem, kernel_seconds, -1.0
        return self._note

    def _note(self, done: float, expected: float) -> None:
        now = _Moment(time.perf_counter(), self._kernel_seconds(), done)
        if expected != self._expected:
            self._expected, self._since = expected, now
        seconds, in_kernels, work = (new - old for new, old in zip(now, self._since, strict=True))
        if seconds > _SECONDS_TO_TIME and (times_over := (expected - done) / work) > 2:
            self.seconds_left = seconds * times_over
            self.kernel_seconds_left = in_kernels * times_over
            raise StopRequestError(Ending.TIME)

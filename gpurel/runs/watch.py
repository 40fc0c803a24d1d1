"""Ends a run from outside, at a point where its tallies are whole."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from gpurel.model.ending import Ending, StopRequestError

_USUAL_HANDLERS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class Watchman:
    def __init__(self, time_limit: float | None) -> None:
        self._deadline = monotonic() + (time_limit or math.inf)
        self.was_interrupted = False

    @property
    def seconds_left(self) -> float:
        return self._deadline - monotonic()

    @contextmanager
    def with_share_of_time(self, share: float) -> Iterator[None]:
        """Of what is left, for a step that others must follow."""
        whole, self._deadline = self._deadline, monotonic() + share * self.seconds_left
        try:
            yield
        finally:
            self._deadline = whole

    def __call__(self) -> None:
        if self.was_interrupted:
            raise StopRequestError(Ending.INTERRUPTED)
        if monotonic() > self._deadline:
            raise StopRequestError(Ending.TIME)

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Ctrl-C and SIGTERM only ask the run to stop. A program's own handlers are left alone."""
        is_main = threading.current_thread() is threading.main_thread()
        usual = _USUAL_HANDLERS.items() if is_main else ()
        taken = {
            number: handler for number, handler in usual if signal.getsignal(number) == handler
        }

        def note(number: int, frame: object) -> None:
            self.was_interrupted = True
            # A second Ctrl-C ends it at once. Batch schedulers may send SIGTERM twice.
            if number == signal.SIGINT:
                signal.signal(signal.SIGINT, signal.default_int_handler)

        try:
            for number in taken:
                signal.signal(number, note)
            yield
        finally:
            for number, handler in taken.items():
                signal.signal(number, handler)

"""Why a run ended, and how long work is stopped and watched from outside."""

from collections.abc import Callable
from enum import StrEnum, auto

Progress = Callable[[float, float], None]
"""Takes the work done and the work expected in all."""
Watch = Callable[[], None]
"""Called often while trials run. It may raise StopRequestError, which abandons them."""


def carry_on() -> None:
    """The watch that never stops a run."""


class Ending(StrEnum):
    DONE = auto()
    """It did all that could help. The goal, if there is one, may still not be met."""
    BUDGET = auto()
    TRIALS = auto()
    NO_HITS = auto()
    TIME = auto()
    INTERRUPTED = auto()
    SAVED = auto()
    """Its trials were run earlier, for other rates or as separate runs."""


class StopRequestError(Exception):
    """Abandons the trials that are running. Those that were tallied still count."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(ending)
        self.ending = ending

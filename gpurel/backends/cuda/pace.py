"""Sizes batches and launches from measured time."""

import math
from dataclasses import dataclass

from gpurel.kernels.experiments.kernel import TO_THE_END, Steps
from gpurel.kernels.tally import WORD

FEWEST_WORDS = 100_000 // WORD
MOST_WORDS = 1_000_000 // WORD

# A display's watchdog ends a kernel after about two seconds.
_TARGET_SECONDS = 0.1
_MOST_LAUNCHES = 48


@dataclass
class Pace:
    """One kernel's batch size, and the number of launches that share a batch's steps.

    A thread's run time does not fall with the size of the grid, so a long batch is first split
    by steps. It gets fewer trials only when that is not enough.
    """

    words: int = FEWEST_WORDS
    launches: int = _MOST_LAUNCHES

    def split(self, steps: int) -> list[Steps]:
        """Shares so many steps between the launches of a batch."""
        launches = min(self.launches, steps + 1)
        starts = [(steps + 1) * launch // launches for launch in range(launches)]
        return list(zip(starts, [*starts[1:], TO_THE_END], strict=True))

    def record(self, words: int, launch_seconds: list[float]) -> None:
        """Learn from a batch of this many words."""
        overrun = max(launch_seconds) / _TARGET_SECONDS
        if overrun > 1 and (self.launches == _MOST_LAUNCHES or self.launches > len(launch_seconds)):
            self.words = max(FEWEST_WORDS, min(self.words, int(words / overrun)))
        elif overrun < 0.5:
            self.words = min(MOST_WORDS, max(self.words, int(words / max(2 * overrun, 0.01))))
        # The next batch may be larger than this one, and at worst slower in proportion.
        wanted = len(launch_seconds) * overrun * max(1.0, self.words / words)
        self.launches = min(_MOST_LAUNCHES, max(1, math.ceil(wanted)))

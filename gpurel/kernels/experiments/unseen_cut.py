"""How much of the unavailability could be in a cut that tempering never met.

A cut of strong elements is rare at the first stages, where any crowd of weak ones takes the network
down, and yet may outweigh all others on the last. No spread between groups can show it. But a cut
with the chance w has the chance w^p at the stage with power p, so it is known how many lines of its
descendants would reach the last stage.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpurel.kernels.tally import WHOLE_POWER
from gpurel.model.arrays import FloatArray

_LEAST_LOG = -700.0


@dataclass(frozen=True)
class UnseenCut:
    confidence: float = 0.95
    likeliest: float = 1.0
    """No cut has a larger chance than this."""

    def room(self, ladder: Sequence[int], arriving: FloatArray, trials: int) -> float:
        """What one more line would add, from the likeliest cut that all could have missed.

        `arriving` is the chance of being down at the stage before each.
        """
        from scipy.special import logsumexp

        # A stage that no lane reached is taken to be no easier than the last that some did.
        logs = np.log(np.maximum(arriving, arriving[arriving > 0].min()) / (2 * trials))
        powers = np.array(ladder) / WHOLE_POWER

        def log_lines(log_chance: float) -> float:
            """Copying is a branching process, whose survivors number 2 / its relative variance."""
            return -float(logsumexp(logs - powers * log_chance))

        # With this many lines expected, there is none as seldom as the interval may be too low.
        enough = math.log(-math.log((1 - self.confidence) / 2))
        missable, sure = _LEAST_LOG, math.log(max(self.likeliest, 1e-300))
        if log_lines(sure) <= enough:
            missable = sure
        while sure - missable > 1e-3:
            middle = (missable + sure) / 2
            missable, sure = (middle, sure) if log_lines(middle) <= enough else (missable, middle)
        return math.exp(min(0, missable - log_lines(missable)))

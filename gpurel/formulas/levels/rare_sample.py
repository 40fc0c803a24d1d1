"""What the estimators of small Z_i have in common."""

import sys
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from gpurel.formulas.intervals import SampledSum
from gpurel.model.arrays import FloatArray

_BULK_STARTS_AT = 0.1


class RareSample(ABC):
    """Trials that each estimate the law of the critical level, with no bias."""

    steps: FloatArray
    """The estimated chance of each critical level from 0 to n + 1."""
    reach: int = sys.maxsize
    """It says nothing of the levels beyond this."""

    @abstractmethod
    def sampled_sum(self, worth: FloatArray, confidence: float) -> SampledSum:
        """The mean of worth[critical level]."""

    @cached_property
    def _bulk(self) -> slice:
        """The levels where plain trials go down. One more trial could end at any of them."""
        return slice(int(np.searchsorted(np.cumsum(self.steps), _BULK_STARTS_AT)), None)


def chance_of_cut(size: int, failures: int) -> FloatArray:
    """C(i, size) / C(failures, size), for i from 0 to `failures`.

    If a cut of this size is among the first `failures`, this is its chance to be among the first i.
    """
    chance = np.zeros(failures + 1)
    chance[failures] = 1
    chance[size:failures] = np.cumprod(1 - size / np.arange(failures, size, -1))[::-1]
    return chance


def steps_of_cut(size: int, failures: int) -> FloatArray:
    """The chance that failure i is the last of that cut."""
    return chance_of_cut(size, failures) * size / np.maximum(np.arange(failures + 1), 1)

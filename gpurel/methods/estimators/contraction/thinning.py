"""How far a pilot thinned each element. Thinning takes marks back, so a plan must allow for it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gpurel.kernels.experiments.contraction.base import ThinningLog
from gpurel.model.arrays import BoolArray, FloatArray, IntArray

SELDOM, OFTEN = 0.01, 0.25
"""Shares of the trials that mark an element, in which it may be thinned beyond its allowance."""


class Thinning(NamedTuple):
    """Each time that a trial thinned an element, in the order of the elements and deepest first."""

    elements: IntArray
    depths: FloatArray
    """-ln of the chance that the element kept its mark."""
    trials: int

    @classmethod
    def of(cls, logs: Iterable[ThinningLog], trials: int) -> "Thinning":
        elements, depths = map(np.concatenate, zip(*logs, strict=True))
        order = np.lexsort((-depths, elements))
        return cls(elements[order].astype(np.int64), depths[order], trials)

    def allowances(self, marks: FloatArray, is_protected: BoolArray, share: float) -> FloatArray:
        """For each element, a depth that it passes in under `share` of the trials that mark it.

        Some element of a large network is bound to be unlucky once, so a depth must be seen twice.
        A protected element lies in a likely cut, and gets the greatest depth that was seen.
        """
        firsts = np.searchsorted(self.elements, self.elements)
        places = np.arange(len(firsts))
        # An element that loses its mark is thinned no further, so deep thinning is seldom seen.
        trials_as_deep = (places - firsts + 1) * np.exp(self.depths - self.depths.min(initial=9))
        is_often = trials_as_deep >= share * self.trials * marks[self.elements]
        counts = (is_often & (places > firsts)) | is_protected[self.elements]
        allowances = np.zeros(len(marks))
        np.maximum.at(allowances, self.elements[counts], self.depths[counts])
        return allowances

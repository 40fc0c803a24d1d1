"""A user's own function as the criterion. It is Python, so NumPy makes the masks for it."""

import numpy as np

from cpu_fallback import Graph
from cpu_fallback.bits import Words, pack, unpack
from gpurel.kernels.problem import Problem
from gpurel.model.argument_types import IsUp
from gpurel.model.arrays import BoolArray
from gpurel.model.errors import InputError

_CHAINS_TRIED = 16
_STEPS_TRIED = 16


class CustomGraph(Graph):
    def __init__(self, problem: Problem, is_up: IsUp) -> None:
        super().__init__(1, problem.edges[:0], 1, range(1))
        self.element_count = problem.element_count
        self._is_up = is_up
        self._refuse_if_failures_help()

    def find_down(self, working: Words, reached: Words, lanes: Words) -> Words:
        self.watch()
        down = unpack(lanes).copy()
        if down.any():
            down[down] = ~self._ask(unpack(working).T[down])
        return pack(down)

    def _ask(self, working: BoolArray) -> BoolArray:
        verdicts = np.asarray(self._is_up(working))
        if verdicts.shape != (len(working),) or verdicts.dtype != np.bool_:
            raise InputError(
                f"`is_up` must return a boolean for each of the {len(working):,} rows that it "
                f"gets, but it returned shape {verdicts.shape}, of type {verdicts.dtype}."
            )
        return verdicts

    def _refuse_if_failures_help(self) -> None:
        """A few random orders catch the usual slip, which is to take True for failed."""
        generator = np.random.default_rng(0)
        shares = np.linspace(0, 1, _STEPS_TRIED)[:, None]
        for _ in range(_CHAINS_TRIED):
            is_up = self._ask(generator.random(self.element_count) >= shares)
            if (is_up[1:] & ~is_up[:-1]).any():
                raise InputError(
                    "`is_up` finds the network down, and then up once more has failed. It must be "
                    "monotone. In the array that it gets, True is an element that works."
                )

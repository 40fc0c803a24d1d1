"""The frontier sweep, within limits of time and memory: see kernels/cpp/exact/diagram.h."""

import math
from typing import Any, NamedTuple

import numpy as np

from gpurel.kernels.problem import Words
from gpurel.methods.exact.circuit import Circuit
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.chances import Chances
from gpurel.model.ending import Watch
from gpurel.model.errors import InputError
from gpurel.model.extension import compiled
from gpurel.runs.effort import Allowance

_COST_OF_A_STATE = 50


class TooLargeError(Exception):
    """Its text is a sentence for the user."""

    @classmethod
    def of(cls, cost: float, memory: float, allowance: Allowance) -> "TooLargeError":
        most = f"{allowance.memory / 1e9:g} GB"
        if memory == math.inf:
            return cls(f"The network is far too wide for a frontier sweep in {most}.")
        if memory > allowance.memory:
            return cls(
                f"The frontier sweep would need about {memory / 1e9:.2g} GB or more, "
                f"and --max-memory is {most}."
            )
        return cls(f"The frontier sweep would take about {cost / 3.6e12:,.0f} hours.")


class Use(NamedTuple):
    """What is to be done with a diagram, for each of its states."""

    cost: float = 0
    memory: float = 0
    memory_across: float = 0
    """For those of the largest layer."""

    def along_with(self, other: "Use") -> "Use":
        return Use(self.cost + other.cost, *map(max, self[1:], other[1:]))


CHANCES = Use(4, 0, 16)
BIRNBAUM = Use(15, 8, 32)
LIFE = Use(120, 0, 128)
CUTS = Use(80, 0, 200)


class Diagram:
    """Raises TooLargeError as soon as it can tell that it would pass its allowance."""

    def __init__(self, circuit: Circuit, use: Use, allowance: Allowance, watch: Watch) -> None:
        cost = _COST_OF_A_STATE + use.cost
        limits = compiled.Limits(allowance.cost / cost, allowance.memory, *use[1:], cost)
        self._watch = watch
        needs = np.zeros(0, np.uint32) if circuit.needs is None else circuit.needs
        self._layers: Any
        self._layers, self.states, self.memory, self.width = compiled.sweep(
            *circuit.arguments, needs, circuit.element_count, limits, watch
        )
        self.cost: float = self.states * cost
        if self._layers is None:
            raise TooLargeError.of(self.cost, self.memory, allowance)

    def down_and_up(self, chances: Chances) -> tuple[float, float]:
        rows = Chances(chances.down[None], chances.up[None])
        down = float(self._layers.chances(*rows, False, self._watch)[0])
        if down <= 0.5:
            return down, 1 - down
        up = float(self.survival(rows)[0])
        return 1 - up, up

    def survival(self, rows: Chances) -> FloatArray:
        return np.asarray(self._layers.chances(*rows, True, self._watch)).clip(max=1)

    def birnbaum(self, chances: Chances, *, is_seldom_up: bool) -> FloatArray:
        return np.asarray(self._layers.birnbaum(*chances, is_seldom_up, self._watch))

    def minimal_cuts(self, costs: FloatArray) -> list[IntArray]:
        """The ten that cost least."""
        return [np.array(cut, np.int64) for cut in self._layers.cheapest_cuts(costs, self._watch)]

    def count_up(self, shifts: Words, factor: Words, modulus: int) -> Words:
        return np.asarray(self._layers.count_up(shifts, factor, modulus, self._watch))


def swept(
    circuit: Circuit, use: Use, allowance: Allowance, watch: Watch, way_out: str = ""
) -> Diagram | None:
    """None if it is too large. With a `way_out` to tell of, that is an error."""
    try:
        return Diagram(circuit, use, allowance, watch)
    except TooLargeError as error:
        if way_out:
            raise InputError(f"{error} {way_out}") from None
        return None

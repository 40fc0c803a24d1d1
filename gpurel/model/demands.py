"""What the nodes of a network need, and where it comes from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from gpurel.model.arrays import FloatArray

_DIGITS = 14


@dataclass
class Utility:
    """What a network's own file says of sources and demands. Nodes go by their names."""

    sources: list[str] = field(default_factory=list)
    tanks: list[str] = field(default_factory=list)
    generators: list[str] | None = None
    """For a power grid, the nodes with generators that its own tool does not count as sources."""
    demands: dict[str, float] = field(default_factory=dict)
    mean_demands: Mapping[str, float] | None = None
    """The same over a day's patterns, if the format has those."""
    unit: str = ""
    source_noun: str = "source"
    demand_noun: str = "demands"
    remarks: list[str] = field(default_factory=list)
    """For a run that takes the file's demands, or finds none in it."""


@dataclass(frozen=True, eq=False)
class Demands:
    """By node."""

    amounts: FloatArray
    customers: FloatArray
    unit: str = ""

    @property
    def grains(self) -> float:
        """In one unit. Sums of whole grains are exact, so 0.1 and 0.2 are not more than 0.3."""
        return float(10.0 ** (_DIGITS - math.ceil(math.log10(self.amounts.sum()))))

    def in_grains(self, amounts: FloatArray) -> FloatArray:
        return np.maximum(np.rint(amounts * self.grains), amounts > 0)

"""What a run works out about its cases with no tally.

It is plain data, saved as it is, but for the figures by node or element, which are arrays.
"""

from typing import Any, NotRequired, TypedDict

import numpy as np

from gpurel.model.arrays import FloatArray, IntArray, TextArray
from gpurel.model.column_table import object_column


class Figures(TypedDict):
    """A case's exact answer."""

    unavailability: float
    availability: float
    failure_frequency: float | None
    birnbaum: FloatArray | None
    """By element, if importance was asked for. NaN stands for one that is not known."""


class Frame(TypedDict):
    """What lies around a case's core, where that is sampled: see case.py."""

    factor: Figures
    """The case's figures, were its core never down."""
    repair_rates: FloatArray | None
    """For each column that essential elements are counted in."""
    columns: IntArray | None
    gains: FloatArray | None
    """Both are by element, if importance was asked for."""
    likeliest_cut: NotRequired[float]
    """No cut of the core has a larger chance. It is there once tempering has been chosen."""


class Cut(TypedDict):
    elements: list[str]
    probability: float


class Life(TypedDict):
    """The mean time to failure is `certain`, plus each weight times the survival at its time."""

    certain: float | None
    """None if it never fails."""
    levels: list[int]
    weights: list[float]


class CaseFacts(TypedDict):
    """The run fills these in as it goes. The first two have an entry for each case."""

    exact: list[Figures | None]
    frames: list[Frame | None]
    cuts: list[Cut]
    life: Life | None


def no_cases() -> CaseFacts:
    return CaseFacts(exact=[], frames=[], cuts=[], life=None)


class Draws(TypedDict):
    """Outages of a network that was solved exactly."""

    count: int
    by_group: list[list[float]]
    """What each group adds to the chance of losing more than each limit."""


class SupplyFacts(TypedDict):
    """The first six are the question. The run fills in the others."""

    names: TextArray
    demands: FloatArray
    customers: FloatArray
    unit: str
    limits: list[float]
    """On the demand that is cut off, rising."""
    labels: NotRequired[dict[str, str]]
    """Of the nodes that have one."""
    unavailability: NotRequired[FloatArray]
    frequency: NotRequired[FloatArray]
    """Each node's, were the core never down."""
    anchors: NotRequired[IntArray]
    """By node: the node of the core that it hangs on, or its own case, or -1."""
    own_outages: NotRequired[FloatArray]
    """By node of the core: the chance that it or all its links are down, and how often they go."""
    birnbaum: NotRequired[FloatArray]
    """By element, were the core never down. It is in the demand's unit."""
    columns: NotRequired[IntArray]
    """By element: its number in the core, or else -2 less the anchor that it hangs on."""
    quickest_repair: NotRequired[float]
    exceedance: NotRequired[list[float | None]]
    """By limit, where it is exact."""
    draws: NotRequired[Draws]


class Alike(TypedDict):
    """What turns a spectrum into a curve."""

    exposures: list[float | None]
    hazards: list[float | None]
    """Of one element, at each time. None is infinite."""
    levels: list[int]
    waits: list[float | None]
    """The mean time until each of those numbers of elements has failed."""


class Course(TypedDict):
    """The times of a curve, and what goes with them."""

    times: list[float]
    outputs: list[dict[str, Any]]
    alike: Alike | None
    rounding: float
    """The share by which sampled densities may be off, since their weights are rounded."""


def restored_cases(saved: Any) -> CaseFacts:
    """From JSON, where the arrays are lists."""
    frames = [
        each and _with_arrays(each, ("repair_rates", "gains"), ("columns",))
        for each in saved["frames"]
    ]
    for frame in filter(None, frames):
        frame["factor"] = _with_arrays(frame["factor"], ("birnbaum",))
    exact = [each and _with_arrays(each, ("birnbaum",)) for each in saved["exact"]]
    facts: CaseFacts = saved | {"exact": exact, "frames": frames}
    return facts


def restored_supply(saved: Any) -> SupplyFacts:
    """From JSON, where the arrays are lists."""
    floats = "demands", "customers", "unavailability", "frequency", "own_outages", "birnbaum"
    facts: SupplyFacts = _with_arrays(saved, floats, ("anchors", "columns"))
    facts["names"] = object_column(saved["names"])
    return facts


def _with_arrays(saved: Any, floats: tuple[str, ...], integers: tuple[str, ...] = ()) -> Any:
    kinds = dict.fromkeys(floats, float) | dict.fromkeys(integers, int)
    return saved | {
        name: np.array(saved[name], kind)
        for name, kind in kinds.items()
        if saved.get(name) is not None
    }


def bounded(value: float) -> float | None:
    """As JSON can hold it."""
    return float(value) if value < float("inf") else None

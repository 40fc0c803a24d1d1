"""What a run works out about its cases with no tally. It is plain data, saved as it is."""

from typing import Any, NotRequired, TypedDict


class Figures(TypedDict):
    """A case's exact answer."""

    unavailability: float
    availability: float
    failure_frequency: float | None
    birnbaum: list[float | None] | None
    """By element, if importance was asked for. None stands for one that is not known."""


class Frame(TypedDict):
    """What lies around a case's core, where that is sampled: see case.py."""

    factor: Figures
    """The case's figures, were its core never down."""
    repair_rates: list[float] | None
    """For each column that essential elements are counted in."""
    columns: list[int] | None
    gains: list[float | None] | None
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

    names: list[str]
    demands: list[float]
    customers: list[float]
    unit: str
    limits: list[float]
    """On the demand that is cut off, rising."""
    labels: NotRequired[dict[str, str]]
    """Of the nodes that have one."""
    unavailability: NotRequired[list[float]]
    frequency: NotRequired[list[float]]
    """Each node's, were the core never down."""
    anchors: NotRequired[list[int]]
    """By node: the node of the core that it hangs on, or its own case, or -1."""
    own_outages: NotRequired[list[list[float]]]
    """By node of the core: the chance that it or all its links are down, and how often they go."""
    birnbaum: NotRequired[list[float]]
    """By element, were the core never down. It is in the demand's unit."""
    columns: NotRequired[list[int]]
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


def bounded(value: float) -> float | None:
    """As JSON can hold it."""
    return float(value) if value < float("inf") else None

"""What `availability` and `signature` keep. Their own fields are plain data, saved as they are.

Availability is a weighted sum over parts. There is one part, or one for each pair of nodes.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NotRequired, TypedDict

from gpurel.records.record import RatedRecord, Record


class Figures(TypedDict):
    """A part's exact answer."""

    unavailability: float
    availability: float
    failure_frequency: float | None
    birnbaum: list[float | None] | None
    """By element, if importance was asked for. None stands for one that is not known."""


class Frame(TypedDict):
    """What lies around a part's core, where that is sampled: see part.py."""

    factor: Figures
    """The part's figures, were its core never down."""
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


class Findings(TypedDict):
    """What the run works out with no tally. It fills these in as it goes."""

    exact: list[Figures | None]
    frames: list[Frame | None]
    cuts: list[Cut]
    life: Life | None


@dataclass(frozen=True, eq=False, kw_only=True)
class UnequalRecord(RatedRecord):
    command: ClassVar[str] = "availability"

    has_steady_state: bool
    has_mean_times: bool
    reduction: int
    """Its version, or 0 if it changed nothing."""
    elements: list[dict[str, Any]] | None
    """With importance, each has a row here with its names and `unavailability`."""
    pairs: list[dict[str, Any]] | None
    findings: Findings

    @property
    def weights(self) -> list[float]:
        return [pair["weight"] for pair in self.pairs] if self.pairs else [1.0]

    @property
    def progress(self) -> tuple[int, ...]:
        life, exact = self.findings["life"], self.findings["exact"]
        is_life_exact = life is not None and not life["levels"]
        solved, framed = (sum(map(bool, each)) for each in (exact, self.findings["frames"]))
        return solved, is_life_exact, framed, life is not None, len(self.findings["cuts"])

    def difference_from(self, other: Record) -> str | None:
        if (difference := super().difference_from(other)) or not isinstance(other, UnequalRecord):
            return difference
        if self.pairs != other.pairs:
            return "other pairs, or other weights"
        if self.reduction != other.reduction:
            return "a network that was reduced another way, as it is with no compiled kernels"
        if (self.elements is None) != (other.elements is None):
            return f"a run with{'out' * (self.elements is None)} --importance"
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class SignatureRecord(Record):
    command: ClassVar[str] = "signature"

    types: list[str]
    sizes: list[int]
    types_fingerprint: str
    down_counts: list[int]
    """For every cell, once the run has tried every state. Until then, it is empty."""

    @property
    def progress(self) -> tuple[int, ...]:
        return (len(self.down_counts),)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(size + 1 for size in self.sizes)

    def difference_from(self, other: Record) -> str | None:
        if (difference := super().difference_from(other)) or not isinstance(other, SignatureRecord):
            return difference
        is_same = (self.types, self.types_fingerprint) == (other.types, other.types_fingerprint)
        return None if is_same else "other types"

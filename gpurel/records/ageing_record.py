"""What `lifetime` keeps. It holds values and no laws, so a SciPy distribution need not be saved."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, TypedDict

from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.methods.targets.facts import Findings
from gpurel.model.rates import Rates
from gpurel.records.record import RatedRecord, Record, SpectrumRecord


class Alike(TypedDict):
    """What turns a spectrum into a curve."""

    exposures: list[float | None]
    hazards: list[float | None]
    """Of one element, at each time. None is infinite."""
    levels: list[int]
    waits: list[float | None]
    """The mean time until each of those numbers of elements has failed."""


class Course(TypedDict):
    """The run fills this in as it goes."""

    times: list[float]
    outputs: list[dict[str, Any]]
    alike: Alike | None
    rounding: float
    """The share by which sampled densities may be off, since their weights are rounded."""


@dataclass(frozen=True, eq=False, kw_only=True)
class LifetimeRecord(RatedRecord):
    command: ClassVar[str] = "lifetime"

    asked_times: list[float] | None
    reduction: int
    levels: dict[str, Any] | None
    """Where elements are alike, what is known of the spectrum with no trial."""
    course: Course
    findings: Findings
    """Each time is a part, and its failure frequency is the density."""

    @property
    def progress(self) -> tuple[float, ...]:
        found = [*self.findings["exact"], *self.findings["frames"], self.findings["life"]]
        counted = len(self.levels["cut_counts"]) if self.levels else 0
        return len(self.course["times"]), sum(map(bool, [*found, self.course["alike"]])), counted

    def as_spectrum(self) -> SpectrumRecord:
        assert self.levels
        shared = {each.name: getattr(self, each.name) for each in fields(Record)}
        shared["precision"] = None
        return SpectrumRecord(
            **shared,
            open_levels=range(*self.levels["open_levels"]),
            first_levels=FirstLevels.from_fields(self.levels),
            rates=Rates(failure_rate=1),
            levels=None,
        )

    def difference_from(self, other: Record) -> str | None:
        if (difference := super().difference_from(other)) or not isinstance(other, LifetimeRecord):
            return difference
        if self.asked_times != other.asked_times:
            return "other --times"
        is_same = (self.reduction, self.levels is None) == (other.reduction, other.levels is None)
        return None if is_same else "another method, or a network that was reduced another way"


def bounded(value: float) -> float | None:
    return float(value) if value < float("inf") else None

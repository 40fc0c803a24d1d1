"""Records of analyses that leave no tally, and so keep their answer as it is."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpurel.analyses.conclusions.answer import Answer
from gpurel.formulas.indices import Estimate
from gpurel.model.ending import Ending
from gpurel.records.record import Record


@dataclass(frozen=True, eq=False, kw_only=True)
class ComputedRecord(Record):
    defaults: dict[str, float]
    found: dict[str, Any]
    """Fields of the Result, as JSON has them."""
    sample_size: int = 0

    @property
    def trials(self) -> int:
        return self.sample_size

    def given_rates(self) -> dict[str, float]:
        return dict(self.defaults)

    def difference_from(self, other: Record) -> str | None:
        return f"`gpurel {self.command}`, which leaves no trials to pool"


@dataclass(frozen=True, eq=False, kw_only=True)
class RedundancyRecord(ComputedRecord):
    command: ClassVar[str] = "redundancy"


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignRecord(ComputedRecord):
    command: ClassVar[str] = "design"


def answer_computed(record: ComputedRecord) -> Answer:
    saved = record.found.get("indices", {})
    indices = {name: Estimate._from_dict(ends) for name, ends in saved.items()}
    is_whole = record.ending in (Ending.DONE, Ending.SAVED)
    notices = [] if is_whole else ["The search was cut short, so this is the best found so far."]
    return Answer(record.found | {"indices": indices}, notices, is_whole)

"""All that is needed to work a result out again, or to add to it, without the network."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from gpurel.kernels.experiments.base import Tallies
from gpurel.kernels.problem import STREAM_VERSION
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.methods.targets.curve import ANY_RATE
from gpurel.methods.targets.facts import CaseFacts, Course, SupplyFacts
from gpurel.methods.targets.levels import PLAIN_METHODS, Levels
from gpurel.model.column_table import ColumnTable
from gpurel.model.criteria.base import Criterion
from gpurel.model.ending import Ending
from gpurel.model.rates import Rates
from gpurel.runs.effort import Aim


class Details(TypedDict, total=False):
    """What only some commands keep. It is saved as it is, with lists for arrays and tables.

    `estimate` also has the fields of `Levels.fields` here.
    """

    levels: Any
    """For `estimate`, those asked for. For `lifetime` with alike elements, `Levels.fields`."""
    defaults: dict[str, float]
    rates_fingerprint: str
    has_steady_state: bool
    has_mean_times: bool
    reduction: int
    """Its version, or 0 if it changed nothing."""
    elements: ColumnTable | None
    """With importance, each has a row here with its names and `unavailability`."""
    pairs: list[dict[str, Any]] | None
    findings: CaseFacts
    supply: SupplyFacts
    demands_fingerprint: str
    exceed: list[float]
    asked_times: list[float] | None
    course: Course
    types: list[str]
    sizes: list[int]
    types_fingerprint: str
    down_counts: list[int]
    require: list[str]
    """Nothing, the least availability, or the least and the most."""
    availability: list[float]
    unavailability: list[float]
    """The low and the high bound on each."""
    found: dict[str, Any]
    """Fields of the result, for a command that leaves no tally and so keeps its answer."""
    sample_size: int


_MUST_MATCH = {
    "rates_fingerprint": "other rates",
    "pairs": "other pairs, or other weights",
    "demands_fingerprint": "other demands or customers",
    "exceed": "another --exceed",
    "asked_times": "other --times",
    "types": "other types",
    "types_fingerprint": "other types",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """The defaults are for a command with no network and no trials."""

    command: str
    network: Mapping[str, int] = field(default_factory=dict)
    criterion: Criterion = field(default_factory=Criterion)
    fingerprint: str = ""
    stream: int = 0
    notices: tuple[str, ...] = ()
    """Those about the network, which hold for any answer."""
    method: str = "auto"
    seeds: tuple[int, ...] = ()
    confidence: float = 1.0
    precision: float | None = None
    is_default_precision: bool = True
    ending: Ending = Ending.INTERRUPTED
    details: Details
    tallies: Tallies = field(default_factory=dict)
    rates: Rates = field(default_factory=Rates)
    """Of `estimate`, whose trials serve for any."""

    @property
    def element_count(self) -> int:
        return self.network.get("elements", self.network["edges"])

    @property
    def aim(self) -> Aim | None:
        if self.precision is None:
            return None
        return Aim(self.precision, self.is_default_precision, self.confidence)

    @property
    def confidence_of_indices(self) -> float:
        return self.aim.confidence_to_stop if self.aim else self.confidence

    @property
    def trials(self) -> int:
        """Of the largest sample. If there is none, 0."""
        samples: Counter[tuple[str, int]] = Counter()
        for experiment, tally in self.tallies.items():
            if experiment.is_random:
                samples[experiment.estimand] += tally.trials
        return max(samples.values(), default=self.details.get("sample_size", 0))

    @property
    def given_rates(self) -> dict[str, float]:
        return self.rates.given() | self.details.get("defaults", {})

    @property
    def levels(self) -> Levels:
        """Of `estimate`, or of `lifetime` with alike elements."""
        known: Mapping[str, Any] = self.details["levels"]
        shown, rates, aim = None, ANY_RATE, None
        if self.command == "estimate":
            shown, known = None if known is None else np.array(known, np.int64), self.details
            rates, aim = self.rates, self.aim
        undecided, first = range(*known["open_levels"]), FirstLevels.from_fields(known)
        is_plain = self.method in PLAIN_METHODS
        return Levels(self.element_count, undecided, first, is_plain, shown, rates, aim)

    def difference_from(self, other: "Record") -> str | None:
        """Why these trials say nothing of the other's problem, in words that follow "is for"."""
        if "found" in self.details:
            return f"`gpurel {self.command}`, which leaves no trials to pool"
        if self.command != other.command:
            return f"`gpurel {self.command}`, not `gpurel {other.command}`"
        ours, theirs = (
            f"{r.network['nodes']:,} nodes and {r.network['edges']:,} edges" for r in (self, other)
        )
        if ours != theirs:
            return f"another network: {ours}, not {theirs}"
        if difference := self.criterion.difference_from(other.criterion):
            return f"another criterion: {difference}"
        # An older stream's trials are as good as ours. A newer one may number elements otherwise.
        if (newest := max(self.stream, other.stream)) > STREAM_VERSION:
            return f"version {newest} of the random stream, not {STREAM_VERSION}"
        if self.fingerprint != other.fingerprint:
            return "another network of the same size, or the same with its nodes in another order"
        return _difference(self.details, other.details)


def _difference(ours: Details, theirs: Details) -> str | None:
    for name, words in _MUST_MATCH.items():
        if ours.get(name) != theirs.get(name):
            return words
    is_reduced_alike = ours.get("reduction") == theirs.get("reduction")
    if "course" in ours and not (
        is_reduced_alike and bool(ours["levels"]) == bool(theirs["levels"])
    ):
        return "another method, or a network that was reduced another way"
    if "supply" in ours and not is_reduced_alike:
        return "a run that solved other parts exactly, as another --method or --max-memory may"
    if not is_reduced_alike:
        return "a network that was reduced another way, as it is with no compiled kernels"
    if bool(ours.get("elements")) != bool(theirs.get("elements")):
        return f"a run with{'' if ours['elements'] else 'out'} --importance"
    return None

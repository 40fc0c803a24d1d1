"""All that is needed to work a result out again, or to add to it, without the network."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from gpurel.kernels.tally import Experiment, Tally
from gpurel.methods.goals import Aim
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.ending import Ending
from gpurel.model.rates import Rates

PLAIN_METHODS = ("masks", "orderings")


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """What every analysis keeps. Each adds fields of its own."""

    command: ClassVar[str]

    network: Mapping[str, int]
    criterion: Criterion
    fingerprint: str
    stream: int
    notices: tuple[str, ...]
    """Those about the network, which hold for any answer."""
    method: str
    seeds: tuple[int, ...]
    confidence: float
    precision: float | None
    is_default_precision: bool
    ending: Ending = Ending.INTERRUPTED
    tallies: Mapping[Experiment, Tally] = field(default_factory=dict)

    @property
    def element_count(self) -> int:
        return self.network.get("elements", self.network["edges"])

    @property
    def aim(self) -> Aim | None:
        if self.precision is None:
            return None
        return Aim(self.precision, self.is_default_precision, self.confidence)

    @property
    def trials(self) -> int:
        """Of the largest sample. If there is none, 0."""
        samples: Counter[tuple[str, int]] = Counter()
        for experiment, tally in self.tallies.items():
            if experiment.kernel != "exact":
                samples[experiment.kernel, experiment.level] += tally.trials
        return max(samples.values(), default=0)

    @property
    def progress(self) -> tuple[float, ...]:
        """Of two for one problem, it is greater for the one that found more with no trial."""
        return ()

    def given_rates(self) -> dict[str, float]:
        return {}

    def difference_from(self, other: "Record") -> str | None:
        """Why these trials say nothing of the other's problem, in words that follow "is for"."""
        if self.command != other.command:
            return f"`gpurel {self.command}`, not `gpurel {other.command}`"
        ours, theirs = (
            f"{r.network['nodes']:,} nodes and {r.network['edges']:,} edges" for r in (self, other)
        )
        if ours != theirs:
            return f"another network: {ours}, not {theirs}"
        if difference := self.criterion.difference_from(other.criterion):
            return f"another criterion: {difference}"
        if self.stream != other.stream:
            return f"version {self.stream} of the random stream, not {other.stream}"
        if self.fingerprint != other.fingerprint:
            return "another network of the same size, or the same with its nodes in another order"
        return None


@dataclass(frozen=True, eq=False, kw_only=True)
class RatedRecord(Record):
    """For elements with rates of their own."""

    defaults: dict[str, float]
    rates_fingerprint: str

    def given_rates(self) -> dict[str, float]:
        return dict(self.defaults)

    def difference_from(self, other: Record) -> str | None:
        if (difference := super().difference_from(other)) or not isinstance(other, RatedRecord):
            return difference
        return None if self.rates_fingerprint == other.rates_fingerprint else "other rates"


@dataclass(frozen=True, eq=False, kw_only=True)
class SpectrumRecord(Record):
    command: ClassVar[str] = "estimate"

    open_levels: range
    """Z_i is 0 below these and 1 above them, on any network of this size."""
    first_levels: FirstLevels
    rates: Rates
    levels: IntArray | None

    @property
    def can_go_down(self) -> bool:
        """Whether it is up with no failure, and down with enough of them."""
        return 0 < self.open_levels.stop <= self.element_count

    def given_rates(self) -> dict[str, float]:
        return self.rates.given()

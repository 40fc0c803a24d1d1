"""What an analysis found, and how."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from gpurel.indices import Estimate
from gpurel.record import Record
from gpurel.saved.records import FORMAT, checksum, record_fields
from gpurel.spectrum import Spectrum


@dataclass(frozen=True)
class Run:
    """How a result was made. docs/output.md describes each field."""

    backend: str
    hardware: str
    method: str
    seed: int | None
    trials: int
    confidence: float
    seconds: float
    converged: bool
    partial: bool
    precision: float | None
    precision_reached: float | None


@dataclass(frozen=True, eq=False)
class Result:
    """The answer from `gpurel.estimate`.

    Attributes
    ----------
    network : dict
        The numbers of `nodes`, `edges`, `components` and `bridges`.
    run : Run
        The `backend`, `seed`, `trials` and the other fields of `run` in the JSON output.
    spectrum : Spectrum
        Z_i with its intervals.
    indices : dict of Estimate
        Those of `availability`, `unavailability`, `failure_frequency`, `mean_up_time`,
        `mean_down_time` and `mttf` that the given rates define.
    limits : dict of Estimate
        `smallest_cut` and `cut_count`, which are s and Y_s, and the `mean_up_time` and
        `mean_down_time` that they give as ρ → 0. Those that are not known are left out.
    unavailability_by_level : dict
        Each level's share of the unavailability, for the levels that carry 99.9% of it.
    notices : tuple of str
        What the user should know about the input and the answer.
    """

    network: Mapping[str, int]
    run: Run
    spectrum: Spectrum = field(repr=False)
    indices: Mapping[str, Estimate]
    limits: Mapping[str, Estimate] = field(repr=False)
    unavailability_by_level: Mapping[int, float] = field(repr=False)
    notices: tuple[str, ...]
    _record: Record = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        record = self._record
        kept = record_fields(record)
        return {
            "format": FORMAT,
            "network": dict(self.network),
            "criterion": record.criterion.given(),
            "rates": record.rates.given(),
            "run": asdict(self.run),
            "indices": {name: index.to_dict() for name, index in self.indices.items()},
            "limits": {name: limit.to_dict() for name, limit in self.limits.items()},
            "unavailability_by_level": [
                {"i": level, "share": share}
                for level, share in self.unavailability_by_level.items()
            ],
            "spectrum": self.spectrum.rows(),
            "notices": list(self.notices),
            "checksum": checksum(kept),
            "record": kept,
        }

    @classmethod
    def _from_dict(cls, saved: Mapping[str, Any], record: Record) -> "Result":
        indices, limits = (
            {name: Estimate._from_dict(ends) for name, ends in saved[part].items()}
            for part in ("indices", "limits")
        )
        return cls(
            record.network,
            Run(*(saved["run"][each.name] for each in fields(Run))),
            Spectrum._from_rows(saved["spectrum"], record.element_count),
            indices,
            limits,
            {row["i"]: row["share"] for row in saved["unavailability_by_level"]},
            tuple(saved["notices"]),
            record,
        )

"""What an analysis found, and how, as plain data and as a file holds it."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Self

from gpurel.formulas.estimates import Estimate
from gpurel.formulas.spectrum import Spectrum
from gpurel.model.column_table import ColumnTable, as_plain_data
from gpurel.records.fields import checksum, format_of, record_fields
from gpurel.records.record import Record
from gpurel.records.topology import Topology

Rows = Sequence[Mapping[str, Any]]

_TABLES = ["importance", "cuts", "pairs", "signature", "curve", "outputs", "blocks"]
_TABLES += ["edges", "cut_counts", "added", "costs", "placement"]
_TABLES += ["demand", "exceedance", "exceedance_curve", "nodes"]
_IN_COLUMNS = "importance", "nodes"


@dataclass(frozen=True)
class Run:
    """How a result was made. docs/reference/output.md describes each field."""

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
    input: str | None = None
    repeat: str | None = None
    account: Rows | None = field(default=None, repr=False, hash=False)
    kernel_seconds: float | None = None

    def _to_dict(self) -> dict[str, Any]:
        optional = "input", "repeat", "account", "kernel_seconds"
        unknown = [name for name in optional if getattr(self, name) is None]
        return {name: value for name, value in asdict(self).items() if name not in unknown}


@dataclass(frozen=True, eq=False, kw_only=True)
class ResultData:
    """The public Result describes each field. What an analysis does not give is empty."""

    network: Mapping[str, int]
    run: Run
    indices: Mapping[str, Estimate] = field(default_factory=dict)
    notices: tuple[str, ...]
    spectrum: Spectrum = field(default=Spectrum._from_rows([], 0), repr=False)
    limits: Mapping[str, Estimate] = field(default_factory=dict, repr=False)
    unavailability_by_level: Mapping[int, float] = field(default_factory=dict, repr=False)
    cuts: Rows = field(default=(), repr=False)
    pairs: Rows = field(default=(), repr=False)
    signature: Rows = field(default=(), repr=False)
    curve: Rows = field(default=(), repr=False)
    outputs: Rows = field(default=(), repr=False)
    blocks: Rows = field(default=(), repr=False)
    edges: Sequence[Sequence[int | str]] = field(default=(), repr=False)
    cut_counts: Rows = field(default=(), repr=False)
    added: Sequence[Sequence[str]] = field(default=(), repr=False)
    costs: Sequence[float] = field(default=(), repr=False)
    placement: Rows = field(default=(), repr=False)
    exceedance: Rows = field(default=(), repr=False)
    exceedance_curve: Rows = field(default=(), repr=False)
    demand: Mapping[str, Any] | None = field(default=None, repr=False)
    bounds: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    verdict: str | None = None
    _record: Record = field(repr=False)
    _topology: Topology | None = field(default=None, repr=False)
    _importance: ColumnTable = field(default=ColumnTable(), repr=False)
    _nodes: ColumnTable = field(default=ColumnTable(), repr=False)

    @cached_property
    def importance(self) -> Rows:
        """A row for each element. The list is made when it is first used."""
        return self._importance.rows() or ()

    @cached_property
    def nodes(self) -> Rows:
        """A row for each node. The list is made when it is first used."""
        return self._nodes.rows() or ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = self._fields()
        kept, details = fields.pop("record"), as_plain_data(self._record.details)
        tables = {name: as_plain_data(fields[name]) for name in _TABLES if name in fields}
        return fields | tables | {"checksum": checksum(kept), "record": kept | details}

    def _fields(self) -> dict[str, Any]:
        """The same with no checksum. It shares its tables and arrays with the result."""
        record = self._record
        # A list that was asked for stays in, even if it has no rows.
        tables = {name: rows for name in _TABLES if (rows := self._table(name)) not in ((), None)}
        topology = self._topology
        is_kept = topology and topology.can_be_saved(has_a_map_of_its_own=bool(self._nodes))
        question = {"network": dict(self.network), "criterion": record.criterion.given()}
        return {
            "format": format_of(record.tallies),
            "command": record.command,
            **(question if self.network else {}),
            "rates": record.given_rates,
            "run": self.run._to_dict(),
            "indices": {name: index.to_dict() for name, index in self.indices.items()},
            **(self._spectrum_fields() if record.command == "estimate" else {}),
            **({**deepcopy(self.bounds), "verdict": self.verdict} if self.bounds else {}),
            **tables,
            "notices": list(self.notices),
            **({"sketch": topology.to_dict()} if topology and is_kept else {}),
            "record": record_fields(record),
        }

    def _table(self, name: str) -> object:
        return getattr(self, f"_{name}") or () if name in _IN_COLUMNS else getattr(self, name)

    def _shown(self, node: object) -> str:
        """How a table or a sentence names a node: with its label, if it has one."""
        return self._topology.network.shown(str(node)) if self._topology else str(node)

    def _spectrum_fields(self) -> dict[str, Any]:
        return {
            "limits": {name: limit.to_dict() for name, limit in self.limits.items()},
            "unavailability_by_level": [
                {"i": level, "share": share}
                for level, share in self.unavailability_by_level.items()
            ],
            "spectrum": self.spectrum.rows(),
        }

    @classmethod
    def _from_dict(cls, saved: Mapping[str, Any], record: Record) -> Self:
        parts = {name: saved[name] for name in _TABLES if name in saved}
        parts |= {f"_{name}": ColumnTable.of_rows(parts.pop(name, [])) for name in _IN_COLUMNS}
        if record.command == "estimate":
            by_level = {row["i"]: row["share"] for row in saved["unavailability_by_level"]}
            parts["spectrum"] = Spectrum._from_rows(saved["spectrum"], record.element_count)
            parts |= {"limits": _estimates(saved["limits"]), "unavailability_by_level": by_level}
        if "verdict" in saved:
            parts["bounds"] = {name: saved[name] for name in ("availability", "unavailability")}
            parts["verdict"] = saved["verdict"]
        return cls(
            network=record.network,
            run=Run(**{k: v for k, v in saved["run"].items() if k in Run.__annotations__}),
            indices=_estimates(saved["indices"]),
            notices=tuple(saved["notices"]),
            _record=record,
            _topology=Topology.from_dict(saved["sketch"]) if "sketch" in saved else None,
            **parts,
        )


@dataclass(frozen=True, eq=False)
class ComparisonData:
    results: Mapping[str, ResultData]
    _repeat: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        results = [{"name": name, **each.to_dict()} for name, each in self.results.items()]
        version = max(each["format"] for each in results)
        return {"format": version, "command": "report", "results": results}


Shown = ResultData | ComparisonData


def _estimates(saved: Mapping[str, Any]) -> dict[str, Estimate]:
    return {name: Estimate._from_dict(ends) for name, ends in saved.items()}

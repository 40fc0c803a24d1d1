"""A record as JSON, and back. docs/output.md describes the fields."""

import dataclasses
import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpurel.analyses.conclusions.bounds import BoundsRecord
from gpurel.kernels.tally import FIRST_TRY_OUT, Entry, Experiment, Span, Tally, add_tally
from gpurel.methods.structure.first_levels import FirstLevels
from gpurel.methods.targets.facts import SignatureRecord, UnequalRecord
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.choice import restore_criterion
from gpurel.model.ending import Ending
from gpurel.model.rates import Rates
from gpurel.records.ageing_record import LifetimeRecord
from gpurel.records.computed import DesignRecord, RedundancyRecord
from gpurel.records.record import Record, SpectrumRecord

FORMAT = 1
CHECKPOINT_START = '{"checkpoint":true,'

_KINDS: dict[str, type[Record]] = {
    kind.command: kind
    for kind in (
        *(SpectrumRecord, UnequalRecord, SignatureRecord, LifetimeRecord),
        *(BoundsRecord, RedundancyRecord, DesignRecord),
    )
}


def record_fields(record: Record, entries: Iterable[Entry] | None = None) -> dict[str, Any]:
    """`entries` take the place of the record's own tallies."""
    if entries is None:
        entries = [
            (experiment, record.tallies[experiment]) for experiment in sorted(record.tallies)
        ]
    if isinstance(record, SpectrumRecord):
        own = _spectrum_fields(record)
    else:
        own = {"command": record.command}
        own |= {name: getattr(record, name) for name in _own_fields(type(record))}
    return {
        "network": dict(record.network),
        "criterion": record.criterion.given(),
        "fingerprint": record.fingerprint,
        "stream": record.stream,
        "notices": list(record.notices),
        "method": record.method,
        "seeds": list(record.seeds),
        "confidence": record.confidence,
        "precision": record.precision,
        "is_default_precision": record.is_default_precision,
        "ending": record.ending.value,
        **own,
        "tallies": [_tally_fields(experiment, tally) for experiment, tally in entries],
    }


def parse_record(saved: dict[str, Any]) -> tuple[Record, list[Entry]]:
    """Also its tallies as they were saved. A checkpoint has one for each step."""
    fields = saved["record"]
    kind = _KINDS[fields.get("command", "estimate")]
    if kind is SpectrumRecord:
        own = _parse_spectrum_fields(fields)
    else:
        own = {name: fields[name] for name in _own_fields(kind)}
    tallies: dict[Experiment, Tally] = {}
    record = kind(
        network=fields["network"],
        criterion=restore_criterion(fields["criterion"]),
        fingerprint=fields["fingerprint"],
        stream=fields["stream"],
        notices=tuple(fields["notices"]),
        method=fields["method"],
        seeds=tuple(fields["seeds"]),
        confidence=fields["confidence"],
        precision=fields["precision"],
        is_default_precision=fields["is_default_precision"],
        ending=Ending(fields["ending"]),
        tallies=tallies,
        **own,
    )
    entries = [_parse_tally(tally, record.element_count) for tally in fields["tallies"]]
    for experiment, tally in entries:
        if tally.spans[0].start < FIRST_TRY_OUT:
            add_tally(tallies, experiment, tally)
    return record, entries


def _own_fields(kind: type[Record]) -> list[str]:
    shared = {each.name for each in dataclasses.fields(Record)}
    return [each.name for each in dataclasses.fields(kind) if each.name not in shared]


def _spectrum_fields(record: SpectrumRecord) -> dict[str, Any]:
    return {
        "open_levels": [record.open_levels.start, record.open_levels.stop],
        **record.first_levels.fields(),
        "rates": record.rates.given(),
        "levels": None if record.levels is None else record.levels.tolist(),
    }


def _parse_spectrum_fields(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        "open_levels": range(*fields["open_levels"]),
        "first_levels": FirstLevels.from_fields(fields),
        "rates": Rates(**fields["rates"]),
        "levels": None if fields["levels"] is None else np.array(fields["levels"], dtype=np.int64),
    }


def checkpoint_text(record: Record, entries: Iterable[Entry]) -> str:
    text = _canonical(record_fields(record, entries))
    return f'{CHECKPOINT_START}"format":{FORMAT},"checksum":"{_digest(text)}","record":{text}}}\n'


def checksum(fields: object) -> str:
    """The same however the JSON was laid out."""
    return _digest(_canonical(fields))


def _canonical(fields: object) -> str:
    return json.dumps(fields, sort_keys=True, separators=(",", ":"))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _tally_fields(experiment: Experiment, tally: Tally) -> dict[str, Any]:
    fields: dict[str, Any] = {"kernel": experiment.kernel, "spans": list(map(list, tally.spans))}
    if experiment.ladder:
        fields |= {"ladder": list(experiment.ladder), "scales": list(experiment.scales)}
    if experiment.is_unequal:
        fields |= {"level": experiment.level, "columns": experiment.columns}
    if tally.cells is not None:
        rows, columns = tally.rows_and_columns()
        names, starts = np.unique(rows, return_index=True)
        parts = zip(
            names, np.split(columns, starts)[1:], np.split(tally.counts, starts)[1:], strict=True
        )
        return fields | {
            "table": [[int(row), at.tolist(), counts.tolist()] for row, at, counts in parts]
        }
    if experiment.kernel == "orderings":
        levels = np.flatnonzero(tally.counts)
        return fields | {"down": np.column_stack([levels, tally.counts[levels]]).tolist()}
    return fields | {"down": [[experiment.level, int(tally.counts[0])]]}


def _parse_tally(fields: dict[str, Any], element_count: int) -> Entry:
    kernel, spans = fields["kernel"], tuple(Span(*span) for span in fields["spans"])
    if "table" in fields:
        ladder, scales = (tuple(fields.get(name, ())) for name in ("ladder", "scales"))
        cells = [row << 32 | column for row, columns, _ in fields["table"] for column in columns]
        counts = [count for _, _, row in fields["table"] for count in row]
        level, width = fields.get("level", 0), fields.get("columns", 0)
        tally = Tally(_whole(counts), spans, np.array(cells, dtype=np.int64))
        return Experiment(kernel, level, ladder, scales, width), tally
    levels, down = np.array(fields["down"], dtype=np.int64).T
    if kernel != "orderings":
        return Experiment(kernel, int(levels[0])), Tally(down, spans)
    by_level = np.zeros(element_count + 1, dtype=np.int64)
    by_level[levels] = down
    return Experiment(kernel), Tally(by_level, spans)


def _whole(numbers: list[int]) -> IntArray:
    return np.array(numbers, dtype=np.int64 if max(numbers, default=0) < 2**62 else object)

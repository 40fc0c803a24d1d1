"""A record as JSON, and back. docs/output.md describes the fields."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpurel.arrays import IntArray
from gpurel.criteria import Criterion
from gpurel.ending import Ending
from gpurel.rates import Rates
from gpurel.record import Record
from gpurel.structure.first_levels import FirstLevels
from gpurel.tally import FIRST_TRY_OUT, Experiment, Span, Tally

FORMAT = 1
CHECKPOINT_START = '{"checkpoint":true,'

_Entry = tuple[Experiment, Tally]


def record_fields(record: Record, entries: Iterable[_Entry] | None = None) -> dict[str, Any]:
    """`entries` take the place of the record's own tallies."""
    if entries is None:
        entries = [
            (experiment, record.tallies[experiment]) for experiment in sorted(record.tallies)
        ]
    first = record.first_levels
    return {
        "network": dict(record.network),
        "criterion": record.criterion.given(),
        "fingerprint": record.fingerprint,
        "stream": record.stream,
        "open_levels": [record.open_levels.start, record.open_levels.stop],
        "fewest_failures": first.fewest_failures,
        "is_smallest_cut": first.is_smallest_cut,
        "cut_counts": [[level, str(count)] for level, count in first.cut_counts.items()],
        "notices": list(record.notices),
        "method": record.method,
        "seeds": list(record.seeds),
        "rates": record.rates.given(),
        "levels": None if record.levels is None else record.levels.tolist(),
        "confidence": record.confidence,
        "precision": record.precision,
        "is_default_precision": record.is_default_precision,
        "ending": record.ending.value,
        "tallies": [_tally_fields(experiment, tally) for experiment, tally in entries],
    }


def parse_record(saved: dict[str, Any]) -> Record:
    """From a result, or from a checkpoint, where an experiment may have a tally for each step."""
    fields = saved["record"]
    tallies: dict[Experiment, Tally] = {}
    for experiment, tally in parse_entries(saved):
        if tally.spans[0].start < FIRST_TRY_OUT:
            tallies[experiment] = tallies[experiment] + tally if experiment in tallies else tally
    counts = {level: int(count) for level, count in fields["cut_counts"]}
    return Record(
        network=fields["network"],
        criterion=Criterion.from_given(fields["criterion"]),
        fingerprint=fields["fingerprint"],
        stream=fields["stream"],
        open_levels=range(*fields["open_levels"]),
        first_levels=FirstLevels(fields["fewest_failures"], fields["is_smallest_cut"], counts),
        notices=tuple(fields["notices"]),
        method=fields["method"],
        seeds=tuple(fields["seeds"]),
        rates=Rates(**fields["rates"]),
        levels=None if fields["levels"] is None else np.array(fields["levels"], dtype=np.int64),
        confidence=fields["confidence"],
        precision=fields["precision"],
        is_default_precision=fields["is_default_precision"],
        ending=Ending(fields["ending"]),
        tallies=tallies,
    )


def parse_entries(saved: dict[str, Any]) -> list[_Entry]:
    fields = saved["record"]
    element_count = fields["network"].get("elements", fields["network"]["edges"])
    return [_parse_tally(tally, element_count) for tally in fields["tallies"]]


def checkpoint_text(record: Record, entries: Iterable[_Entry]) -> str:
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
    if tally.cells is not None:
        rows, columns = tally.rows_and_columns()
        names, starts = np.unique(rows, return_index=True)
        parts = zip(
            names, np.split(columns, starts[1:]), np.split(tally.counts, starts[1:]), strict=True
        )
        return fields | {
            "table": [[int(row), at.tolist(), counts.tolist()] for row, at, counts in parts]
        }
    if experiment.kernel == "orderings":
        levels = np.flatnonzero(tally.counts)
        return fields | {"down": np.column_stack([levels, tally.counts[levels]]).tolist()}
    return fields | {"down": [[experiment.level, int(tally.counts[0])]]}


def _parse_tally(fields: dict[str, Any], element_count: int) -> _Entry:
    kernel, spans = fields["kernel"], tuple(Span(*span) for span in fields["spans"])
    if "table" in fields:
        ladder, scales = (tuple(fields.get(name, ())) for name in ("ladder", "scales"))
        cells = [row << 32 | column for row, columns, _ in fields["table"] for column in columns]
        counts = [count for _, _, row in fields["table"] for count in row]
        return Experiment(kernel, 0, ladder, scales), Tally(_whole(counts), spans, np.array(cells))
    levels, down = np.array(fields["down"], dtype=np.int64).T
    if kernel != "orderings":
        return Experiment(kernel, int(levels[0])), Tally(down, spans)
    by_level = np.zeros(element_count + 1, dtype=np.int64)
    by_level[levels] = down
    return Experiment(kernel), Tally(by_level, spans)


def _whole(numbers: list[int]) -> IntArray:
    return np.array(numbers, dtype=np.int64 if max(numbers) < 2**62 else object)

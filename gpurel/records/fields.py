"""A record as JSON, and back. docs/reference/output.md describes the fields."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Any

import numpy as np

from gpurel.kernels.tally import FIRST_TRY_OUT, Entry, Experiment, Span, Tally, Tuning, add_tally
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.choice import restore_criterion
from gpurel.model.ending import Ending
from gpurel.model.rates import Rates
from gpurel.records.record import Record

FORMAT = 3
"""The newest. Format 2 added contraction's tallies, and format 3 names the plan of each. A file is
written in the oldest format that can hold it.
"""
CHECKPOINT_START = '{"checkpoint":true,'

_DETAILS = {
    "estimate": "open_levels fewest_failures is_smallest_cut cut_counts levels",
    "availability": "defaults rates_fingerprint has_steady_state has_mean_times reduction "
    "elements pairs findings",
    "supply": "defaults rates_fingerprint demands_fingerprint has_mean_times reduction elements "
    "exceed supply findings sample_size",
    "signature": "types sizes types_fingerprint down_counts",
    "lifetime": "defaults rates_fingerprint asked_times reduction levels course findings",
    "bounds": "defaults rates_fingerprint require availability unavailability",
    "redundancy": "defaults found sample_size",
    "design": "defaults found sample_size",
}
_AS_THEY_ARE = ["network", "fingerprint", "stream", "method"]
_AS_THEY_ARE += ["confidence", "precision", "is_default_precision"]


def format_of(experiments: Iterable[Experiment]) -> int:
    return max((3 if each.plan else 2 for each in experiments if each.is_contracted), default=1)


def record_fields(record: Record, entries: Iterable[Entry] | None = None) -> dict[str, Any]:
    """`entries` take the place of the record's own tallies."""
    if entries is None:
        entries = sorted(record.tallies.items(), key=lambda entry: entry[0])
    is_estimate = record.command == "estimate"
    return {
        **{name: copy(getattr(record, name)) for name in _AS_THEY_ARE},
        "criterion": record.criterion.given(),
        "notices": list(record.notices),
        "seeds": list(record.seeds),
        "ending": record.ending.value,
        **({"rates": record.rates.given()} if is_estimate else {"command": record.command}),
        **record.details,
        "tallies": [_tally_fields(experiment, tally) for experiment, tally in entries],
    }


def parse_record(saved: dict[str, Any]) -> tuple[Record, list[Entry]]:
    """Also its tallies as they were saved. A checkpoint has one for each step."""
    fields = saved["record"]
    command = fields.get("command", "estimate")
    details: Any = {name: fields[name] for name in _DETAILS[command].split()}
    tallies: dict[Experiment, Tally] = {}
    record = Record(
        **{name: fields[name] for name in _AS_THEY_ARE},
        command=command,
        criterion=restore_criterion(fields["criterion"]),
        notices=tuple(fields["notices"]),
        seeds=tuple(fields["seeds"]),
        ending=Ending(fields["ending"]),
        details=details,
        tallies=tallies,
        rates=Rates(**fields["rates"]) if command == "estimate" else Rates(),
    )
    entries = [_parse_tally(tally, record.element_count) for tally in fields["tallies"]]
    for experiment, tally in entries:
        if tally.spans[0].start < FIRST_TRY_OUT:
            add_tally(tallies, experiment, tally)
    return record, entries


def checkpoint_text(record: Record, entries: Sequence[Entry]) -> str:
    text, version = _canonical(record_fields(record, entries)), format_of(dict(entries))
    return f'{CHECKPOINT_START}"format":{version},"checksum":"{_digest(text)}","record":{text}}}\n'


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
    if tuning := experiment.tuning:
        plain = {
            name: list(map(list, value)) if isinstance(value, tuple) else value
            for name, value in tuning._asdict().items()
            if value is not None
        }
        fields |= {"tuning": plain, "scales": list(experiment.scales)}
    if experiment.plan:
        fields["plan"] = experiment.plan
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
        tuning = _parse_tuning(fields["tuning"]) if "tuning" in fields else None
        plan = fields.get("plan", 0)
        return Experiment(kernel, level, ladder, scales, width, tuning=tuning, plan=plan), tally
    levels, down = np.array(fields["down"], dtype=np.int64).T
    if kernel != "orderings":
        return Experiment(kernel, int(levels[0])), Tally(down, spans)
    by_level = np.zeros(element_count + 1, dtype=np.int64)
    by_level[levels] = down
    return Experiment(kernel), Tally(by_level, spans)


def _parse_tuning(fields: dict[str, Any]) -> Tuning:
    pairs: dict[str, Any] = {
        name: tuple(map(tuple, value)) for name, value in fields.items() if isinstance(value, list)
    }
    return Tuning(**fields | pairs)


def _whole(numbers: list[int]) -> IntArray:
    return np.array(
        numbers, dtype=np.int64 if max(map(abs, numbers), default=0) < 2**62 else object
    )

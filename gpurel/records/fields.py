"""A record as JSON, and back. docs/reference/output.md describes the fields."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Any

from gpurel.kernels.experiments.base import Entry, Experiment, add_tally
from gpurel.kernels.experiments.catalogue import parse_entry, saved_entry
from gpurel.kernels.experiments.contraction.base import ContractionTrials
from gpurel.kernels.tally import FIRST_TRY_OUT, Tally
from gpurel.methods.targets.facts import restored_cases, restored_supply
from gpurel.model.column_table import ColumnTable
from gpurel.model.criteria.choice import restore_criterion
from gpurel.model.ending import Ending
from gpurel.model.rates import Rates
from gpurel.records.json_pieces import canonical
from gpurel.records.record import Record
from gpurel.runs.journal import Journal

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
_RESTORERS: dict[str, Callable[[Any], object]] = {
    "elements": ColumnTable.of_rows,
    "findings": restored_cases,
    "supply": restored_supply,
}
_AS_THEY_ARE = ["network", "fingerprint", "stream", "method"]
_AS_THEY_ARE += ["confidence", "precision", "is_default_precision"]


def format_of(experiments: Iterable[Experiment]) -> int:
    return max(
        (3 if each.plan else 2 for each in experiments if isinstance(each, ContractionTrials)),
        default=1,
    )


def record_fields(record: Record, entries: Iterable[Entry] | None = None) -> dict[str, Any]:
    """Its details keep their arrays. `entries` take the place of the record's own tallies."""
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
        "tallies": [saved_entry(experiment, tally) for experiment, tally in entries],
    }


def parse_record(saved: dict[str, Any]) -> tuple[Record, list[Entry]]:
    """Also its tallies as they were saved. A checkpoint has one for each step."""
    fields = saved["record"]
    command = fields.get("command", "estimate")
    details: Any = {name: fields[name] for name in _DETAILS[command].split()}
    details |= {name: how(details[name]) for name, how in _RESTORERS.items() if details.get(name)}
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
    entries = [parse_entry(tally, command, record.element_count) for tally in fields["tallies"]]
    for experiment, tally in entries:
        if tally.spans[0].start < FIRST_TRY_OUT:
            add_tally(tallies, experiment, tally)
    return record, entries


def checkpoint_text(record: Record, journal: Journal) -> Iterator[str]:
    entries, plans = journal.entries(), {"plans": journal.plans} if journal.plans else {}
    yield f'{CHECKPOINT_START}"format":{format_of(dict(entries))},'
    yield from record_and_checksum(record_fields(record, entries) | plans, ",", ":")
    yield "}\n"


def record_and_checksum(fields: object, comma: str, colon: str) -> Iterator[str]:
    """The last two members of a saved file."""
    yield f'"record"{colon}'
    digest = hashlib.sha256()
    for piece in canonical(fields):
        digest.update(piece.encode())
        yield piece
    yield f'{comma}"checksum"{colon}"{digest.hexdigest()}"'


def checksum(fields: object) -> str:
    """The same however the JSON was laid out."""
    digest = hashlib.sha256()
    for piece in canonical(fields):
        digest.update(piece.encode())
    return digest.hexdigest()

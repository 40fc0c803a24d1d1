"""Adds up the records of separate runs on one problem."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from gpurel.kernels.experiments.base import Experiment, add_tally
from gpurel.kernels.tally import Span, Tally
from gpurel.model.ending import Ending
from gpurel.model.errors import InputError
from gpurel.records.record import Record

NamedRecord = tuple[str, Record]


def pool(named: Sequence[NamedRecord]) -> Record:
    first_name, first = named[0]
    if len(named) == 1:
        return first
    for name, record in named[1:]:
        if difference := record.difference_from(first):
            raise InputError(f"{name} cannot be merged with {first_name}: it is for {difference}.")
    _refuse_shared_trials(named)

    records = [record for _, record in named]
    has_one_aim = len({(r.precision, r.is_default_precision) for r in records}) == 1
    precision = first.precision if has_one_aim else None
    # With a precision to judge the pooled answer by, how each run ended no longer matters.
    endings = [] if precision else [record.ending for record in records]
    return replace(
        _with_most_known(records),
        method=first.method if len({record.method for record in records}) == 1 else "mixed",
        seeds=tuple(sorted({seed for record in records for seed in record.seeds})),
        stream=max(record.stream for record in records),
        precision=precision,
        ending=next(
            (end for end in (Ending.INTERRUPTED, Ending.TIME) if end in endings), Ending.SAVED
        ),
        tallies=_add_tallies(records),
    )


def _with_most_known(records: Sequence[Record]) -> Record:
    """What the first asks for, with the most that any of them found with no trial."""
    first, fullest = records[0], max(records, key=_found_with_no_trial)
    if first.command != "estimate":
        return replace(fullest, confidence=first.confidence)
    chosen = [record.details["levels"] for record in records]
    levels = None if None in chosen else sorted(set().union(*chosen))
    return replace(first, details={**fullest.details, "levels": levels})


def _found_with_no_trial(record: Record) -> tuple[float, ...]:
    details = record.details
    if record.command == "estimate":
        first = record.levels.first
        return first.is_smallest_cut, first.fewest_failures, len(first.cut_counts)
    if record.command == "signature":
        return (len(details["down_counts"]),)
    if record.command == "bounds":
        return (details["unavailability"][0] - details["unavailability"][1],)
    if (supply := details.get("supply")) and not details["findings"]["exact"]:
        return len(supply), details["sample_size"]
    facts, life = details["findings"], details["findings"]["life"]
    solved, framed = (sum(map(bool, each)) for each in (facts["exact"], facts["frames"]))
    if course := details.get("course"):
        counted = len(details["levels"]["cut_counts"]) if details["levels"] else 0
        return len(course["times"]), solved + framed + bool(life) + bool(course["alike"]), counted
    return solved, bool(life and not life["levels"]), framed, bool(life), len(facts["cuts"])


def _refuse_shared_trials(named: Sequence[NamedRecord]) -> None:
    """Splitting's trials are the same at the top of any ladder, so the ladder sets none apart."""
    spans: defaultdict[tuple[str, int], list[tuple[Span, int]]] = defaultdict(list)
    for place, (_, record) in enumerate(named):
        for experiment, tally in record.tallies.items():
            if experiment.is_random:
                spans[experiment.estimand] += [(s, place) for s in tally.spans]
    for found in spans.values():
        for (span, one), (later, other) in pairwise(sorted(found)):
            if one != other and span.holds_start_of(later):
                raise InputError(
                    f"{named[min(one, other)][0]} and {named[max(one, other)][0]} share trials of "
                    f"seed {span.seed}, which would be counted twice. Give each run its own --seed."
                )


def _add_tallies(records: Sequence[Record]) -> dict[Experiment, Tally]:
    tallies: dict[Experiment, Tally] = {}
    for record in records:
        for experiment, tally in record.tallies.items():
            if not experiment.is_random and experiment in tallies:
                # Every run enumerates the same masks.
                tallies[experiment] = max(tallies[experiment], tally, key=lambda each: each.trials)
            else:
                add_tally(tallies, experiment, tally)
    return tallies

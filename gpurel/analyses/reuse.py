"""Answers from trials that were run before: give them new rates, compare them, or pool them."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack, overload

from gpurel.analyses.conclusions.conclude import conclude
from gpurel.analyses.keywords import spelled_out
from gpurel.analyses.opening import Saved, open_all
from gpurel.analyses.repeat import after, repeat_of
from gpurel.analyses.result import Comparison, Result
from gpurel.analyses.saving import Files
from gpurel.model import parse
from gpurel.model.ending import Ending
from gpurel.model.errors import InputError
from gpurel.model.notices import Notices
from gpurel.model.options import ReportOptions
from gpurel.model.rates import parse_rates
from gpurel.records.pooling import pool
from gpurel.records.record import Record

Several = Iterable[Saved] | Mapping[str, Saved]


@overload
def report(result: Saved, **changes: Unpack[ReportOptions]) -> Result: ...
@overload
def report(
    result: Saved | Several, *more: Saved, **changes: Unpack[ReportOptions]
) -> Result | Comparison: ...


@spelled_out
def report(
    result: Saved | Several, *more: Saved, **changes: Unpack[ReportOptions]
) -> Result | Comparison:
    """A result for new rates, levels or confidence, with no new trial. Several are compared.

    Parameters
    ----------
    result, *more : Result or path, or a list or dict of them
        A path names a saved result, checkpoint or comparison. A dict's keys name the results.
    **changes
        `mtbf`, `mttr` and the other rates, `levels`, `confidence`, `output`, `plot` and `quiet`,
        as in `estimate`. What is not given stays as it was.

    Returns
    -------
    Result, or Comparison if there are several

    Examples
    --------
    >>> from gpurel import estimate
    >>> triangle, path = estimate([(1, 2), (2, 3), (3, 1)]), estimate([(1, 2), (2, 3)])
    >>> round(report(triangle, failure_probability=0.1).indices["unavailability"].value, 6)
    0.028
    >>> both = report({"ring": triangle, "line": path}, failure_probability=0.1)
    >>> round(both.results["line"].indices["unavailability"].value, 6)
    0.19
    """
    files, sources = Files.checked(changes), _listed(result, more)
    parts = open_all(sources)
    found: Result | Comparison
    if len(parts) == 1:
        found = _pooled(parts, changes, "report", sources)
    else:
        results: dict[str, Result] = {}
        for place, (name, each) in enumerate(parts, 1):
            revised = _pooled([(name, each)], changes | {"quiet": True}, "report", sources)
            notices = Notices(changes.get("quiet", False))
            notices.extend(f"{name}: {text}" for text in revised.notices)
            results[f"{name} ({place})" if name in results else name] = revised
        found = Comparison(results, _repeat(parts, changes, "report", sources))
    files.save(found)
    return found


@spelled_out
def merge(
    results: Saved | Iterable[Saved], *more: Saved, **changes: Unpack[ReportOptions]
) -> Result:
    """Pool the trials of several runs on one network and criterion.

    Parameters
    ----------
    results, *more : Result or path, or an iterable of them
        The runs must have different seeds.
    **changes
        As in `report`. By default, the rates and confidence are those of the first result.

    Raises
    ------
    InputError
        The results are for different problems, or two of them share trials.

    Examples
    --------
    >>> from gpurel import estimate
    >>> square = [(1, 2), (2, 3), (3, 4), (4, 1), (1, 3)]
    >>> runs = [estimate(square, method="orderings", trials=500, seed=seed) for seed in (1, 2)]
    >>> merge(runs).run.trials
    1000
    """
    files, sources = Files.checked(changes), _listed(results, more)
    result = _pooled(open_all(sources), changes, "merge", sources)
    files.save(result)
    return result


def _listed(first: Any, more: tuple[Saved, ...]) -> Several:
    if isinstance(first, Mapping) and not more:
        return first
    return (
        [*first, *more]
        if isinstance(first, Iterable) and not isinstance(first, str)
        else [first, *more]
    )


def _pooled(
    parts: list[tuple[str, Result]], changes: ReportOptions, function: str, sources: Several
) -> Result:
    runs, (first_name, first) = [part.run for _, part in parts], parts[0]
    record = pool([(name, part._record) for name, part in parts])
    levels, confidence = changes.get("levels"), changes.get("confidence")
    rates = parse_rates(changes, record.rates, are_defaults=record.command != "estimate")
    is_same = rates == record.rates
    if record.command == "estimate":
        details = record.details.copy()
        if levels is not None:
            details["levels"] = parse.levels(levels, record.element_count).tolist()
        record = replace(record, rates=rates, details=details)
    elif levels is not None or not is_same:
        raise InputError(
            f"{first_name} is from `gpurel {record.command}`. Only the trials of `estimate` serve "
            "for new rates or levels, so run it again."
        )
    notices = Notices(changes.get("quiet", False))
    if len(parts) == 1 and is_same and levels is None and confidence is None:
        notices.extend(first.notices)
        return first
    notices.extend(record.notices)
    if is_same and any(part._record.rates != rates for _, part in parts):
        notices.add(f"The runs have different rates. These are those of {first_name}.")
    result = conclude(
        _revise(record, confidence),
        backend=" + ".join(dict.fromkeys(run.backend for run in runs)),
        hardware=runs[0].hardware if len(runs) == 1 else f"{len(runs):,} runs",
        started=time.perf_counter() - sum(run.seconds for run in runs),
        notices=notices,
    )
    repeat = _repeat(parts, changes, function, sources)
    run = replace(result.run, input=first.run.input, repeat=repeat, account=first.run.account)
    if None not in (in_kernels := [each.kernel_seconds for each in runs]):
        run = replace(run, kernel_seconds=sum(filter(None, in_kernels), 0.0))
    topology = next((part._topology for _, part in parts if part._topology), None)
    return Result._of(replace(result, run=run, _topology=topology))


def _repeat(
    parts: list[tuple[str, Result]], changes: ReportOptions, function: str, sources: Several
) -> str:
    given = {name: value for name, value in changes.items() if value is not None}
    read = [*sources.values()] if isinstance(sources, Mapping) else sources
    return after(dict(parts), repeat_of(function, given | {"results": read}))


def _revise(record: Record, confidence: object) -> Record:
    if confidence is not None:
        record = replace(record, confidence=parse.confidence_level(confidence))
    was_cut_short = record.ending in (Ending.TIME, Ending.INTERRUPTED)
    return record if was_cut_short else replace(record, ending=Ending.SAVED)

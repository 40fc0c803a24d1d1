"""Answers from trials that were run before: open them, give them new rates, or pool them."""

import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gpurel import options
from gpurel.analyses.conclusion import conclude
from gpurel.ending import Ending
from gpurel.errors import InputError
from gpurel.notices import Notices
from gpurel.pooling import pool
from gpurel.rates import Rates, parse_rates
from gpurel.record import Record, SpectrumRecord
from gpurel.reporting.files import check_output, save
from gpurel.result import Result
from gpurel.saved.files import read_saved
from gpurel.saved.records import parse_record

Saved = Result | str | os.PathLike[str]


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved as JSON, with every figure as it was.

    A checkpoint opens too, even while its run goes on. It gives the answer so far.

    Raises
    ------
    InputError
        The file is missing, damaged, or from a newer gpurel.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a result, or the name of a saved one.")
    with read_saved(Path(path).expanduser()) as fields:
        record, _ = parse_record(fields)
        if not fields.get("checkpoint"):
            return Result._from_dict(fields, record)
    return conclude(record, "checkpoint", Path(path).name, time.perf_counter(), Notices(True))


def report(
    result: Saved,
    *,
    failure_rate: float | str | None = None,
    mtbf: float | str | None = None,
    repair_rate: float | str | None = None,
    mttr: float | str | None = None,
    failure_probability: float | str | None = None,
    levels: Iterable[int] | int | str | None = None,
    confidence: float | str | None = None,
    output: str | os.PathLike[str] | None = None,
    quiet: bool = False,
) -> Result:
    """A result for new rates, levels or confidence, with no new trial.

    Parameters
    ----------
    result : Result or path
        A path names a saved result or a checkpoint.
    failure_rate, mtbf, repair_rate, mttr, failure_probability, levels, confidence, output, quiet
        As in `estimate`. What is not given stays as it was.

    Examples
    --------
    >>> from gpurel import estimate
    >>> triangle = estimate([(1, 2), (2, 3), (3, 1)])
    >>> round(report(triangle, failure_probability=0.1).indices["unavailability"].value, 6)
    0.028
    """
    return merge(
        [result],
        failure_rate=failure_rate,
        mtbf=mtbf,
        repair_rate=repair_rate,
        mttr=mttr,
        failure_probability=failure_probability,
        levels=levels,
        confidence=confidence,
        output=output,
        quiet=quiet,
    )


def merge(
    results: Saved | Iterable[Saved],
    *more: Saved,
    failure_rate: float | str | None = None,
    mtbf: float | str | None = None,
    repair_rate: float | str | None = None,
    mttr: float | str | None = None,
    failure_probability: float | str | None = None,
    levels: Iterable[int] | int | str | None = None,
    confidence: float | str | None = None,
    output: str | os.PathLike[str] | None = None,
    quiet: bool = False,
) -> Result:
    """Pool the trials of several runs on one network and criterion.

    Parameters
    ----------
    results, *more : Result or path, or an iterable of them
        The runs must have different seeds.
    failure_rate, mtbf, repair_rate, mttr, failure_probability, levels, confidence, output, quiet
        As in `estimate`. By default, the rates and confidence are those of the first result.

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
    destination = None if output is None else check_output(output)
    if isinstance(results, Iterable) and not isinstance(results, str | os.PathLike):
        parts = _open_all([*results, *more])
    else:
        parts = _open_all([results, *more])
    runs, first = [part.run for _, part in parts], parts[0][1]
    record = pool([(name, part._record) for name, part in parts])
    rates = parse_rates(
        failure_rate=failure_rate,
        mtbf=mtbf,
        repair_rate=repair_rate,
        mttr=mttr,
        failure_probability=failure_probability,
        before=_rates_of(record),
        are_defaults=not isinstance(record, SpectrumRecord),
    )
    is_same = rates == _rates_of(record)
    if isinstance(record, SpectrumRecord):
        chosen = record.levels if levels is None else options.levels(levels, record.element_count)
        record = replace(record, rates=rates, levels=chosen)
    elif levels is not None or not is_same:
        raise InputError(
            f"{parts[0][0]} is from `gpurel {record.command}`. Only the trials of `estimate` serve "
            "for new rates or levels, so run it again."
        )
    notices = Notices(quiet)
    if len(parts) == 1 and is_same and levels is None and confidence is None:
        notices.extend(first.notices)
        result = first
    else:
        notices.extend(record.notices)
        if is_same and any(_rates_of(part._record) != rates for _, part in parts):
            notices.add(f"The runs have different rates. These are those of {parts[0][0]}.")
        result = conclude(
            _revise(record, confidence),
            backend=" + ".join(dict.fromkeys(run.backend for run in runs)),
            hardware=runs[0].hardware if len(runs) == 1 else f"{len(runs):,} runs",
            started=time.perf_counter() - sum(run.seconds for run in runs),
            notices=notices,
        )
    if destination:
        save(result, destination)
    return result


def _open_all(results: list[Saved]) -> list[tuple[str, Result]]:
    """Each with a name for messages."""
    if not results:
        raise InputError("There are no results to merge.")
    return [
        (f"result {place}", each) if isinstance(each, Result) else (str(each), load(each))
        for place, each in enumerate(results, 1)
    ]


def _rates_of(record: Record) -> Rates:
    return record.rates if isinstance(record, SpectrumRecord) else Rates()


def _revise(record: Record, confidence: object) -> Record:
    if confidence is not None:
        record = replace(record, confidence=options.confidence_level(confidence))
    was_cut_short = record.ending in (Ending.TIME, Ending.INTERRUPTED)
    return record if was_cut_short else replace(record, ending=Ending.SAVED)

"""Opens saved results, checkpoints and comparisons, and gives each result a name."""

import os
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gpurel.analyses.conclusions.conclude import conclude
from gpurel.analyses.result import Result
from gpurel.model.errors import InputError
from gpurel.model.notices import Notices
from gpurel.records.fields import parse_record
from gpurel.records.files import read_saved

Saved = Result | str | os.PathLike[str]


def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved as JSON, with every figure as it was.

    A checkpoint opens too, even while its run goes on. It gives the answer so far.

    Raises
    ------
    InputError
        The file is missing, damaged, or from a newer gpurel.
    """
    first, *others = _open_file(path)
    if others:
        raise InputError(f"{path} compares several results. Open it with gpurel.report.")
    return first[1]


def open_all(results: Iterable[Saved] | Mapping[str, Saved]) -> list[tuple[str, Result]]:
    """Each with a name: its key, its file's, or its place."""
    opened = []
    keyed = results.items() if isinstance(results, Mapping) else ((None, each) for each in results)
    for place, (key, source) in enumerate(keyed, 1):
        found = [(f"result {place}", source)] if isinstance(source, Result) else _open_file(source)
        opened += found if key is None or len(found) > 1 else [(str(key), found[0][1])]
    if not opened:
        raise InputError("There are no results to open.")
    return opened


def _open_file(path: object) -> list[tuple[str, Result]]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a result, or the name of a saved one.")
    with read_saved(Path(path).expanduser()) as fields:
        if "results" in fields:
            return [(str(each["name"]), _result(each)) for each in fields["results"]]
        if not fields.get("checkpoint"):
            return [(str(path), _result(fields))]
        record, _ = parse_record(fields)
    so_far = conclude(record, "checkpoint", Path(path).name, time.perf_counter(), Notices(True))
    return [(str(path), Result._of(so_far))]


def _result(fields: dict[str, Any]) -> Result:
    return Result._from_dict(fields, parse_record(fields)[0])

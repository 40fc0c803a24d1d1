"""Saves a result, whole or not at all."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from gpurel.errors import BackendError, InputError
from gpurel.reporting.csv_rows import as_csv
from gpurel.result import Result
from gpurel.saved.files import check_writable, is_checkpoint, replace_file


def as_json(result: Result) -> str:
    fields = result.to_dict()
    # The record is for programs, and indented it would run to thousands of lines.
    record = json.dumps(fields.pop("record"), separators=(",", ":"))
    head = json.dumps(fields, indent=2, allow_nan=False).removesuffix("\n}")
    return f'{head},\n  "record": {record}\n}}\n'


_WRITERS: dict[str, Callable[[Result], str]] = {".json": as_json, ".csv": as_csv}


def check_output(output: object, inputs: Iterable[object] = (), checkpoint: object = None) -> Path:
    """Refuse a path that would fail, or do harm, before any work is done."""
    if isinstance(output, str | os.PathLike) and Path(output).suffix.lower() not in _WRITERS:
        raise InputError(f"--output {output}: the name must end in {' or '.join(_WRITERS)}.")
    path = check_writable(output, "--output", inputs)
    is_named_twice = isinstance(checkpoint, str | os.PathLike) and (
        path.resolve() == Path(checkpoint).expanduser().resolve()
    )
    if is_named_twice or is_checkpoint(path):
        raise InputError(f"--output {path} would overwrite a checkpoint. Use another name.")
    return path


def save(result: Result, path: Path) -> None:
    try:
        replace_file(path, _WRITERS[path.suffix.lower()](result))
    except OSError as error:
        raise BackendError(f"{path} could not be saved: {error.strerror}.") from error

"""Saves a result, whole or not at all."""

import csv
import io
import json
import os
import secrets
from collections.abc import Callable
from pathlib import Path

from gpurel.errors import BackendError, InputError
from gpurel.result import Result


def as_json(result: Result) -> str:
    fields = result.to_dict()
    # The record is for programs, and indented it would run to thousands of lines.
    record = json.dumps(fields.pop("record"), separators=(",", ":"))
    head = json.dumps(fields, indent=2, allow_nan=False).removesuffix("\n}")
    return f'{head},\n  "record": {record}\n}}\n'


def as_csv(result: Result) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, ["i", "z", "low", "high", "method", "count"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(result.spectrum.rows())
    return text.getvalue()


_WRITERS: dict[str, Callable[[Result], str]] = {".json": as_json, ".csv": as_csv}


def check_output(output: object, network: object) -> Path:
    """Refuse a path that would fail, or do harm, before any work is done."""
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"--output is {output!r}, which is not a file name.")
    path = Path(output).expanduser()
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"--output {path}: the name must end in {' or '.join(_WRITERS)}.")
    try:
        if path.is_dir():
            raise InputError(f"--output {path} is a folder.")
        if path.exists() and isinstance(network, str | os.PathLike):
            source = Path(network).expanduser()
            if source.exists() and path.samefile(source):
                raise InputError(f"--output {path} would overwrite the network. Use another name.")
        probe = _temporary_beside(path)
        probe.touch()
        probe.unlink()
    except FileNotFoundError:
        raise InputError(f"--output {path}: there is no folder {path.parent}.") from None
    except OSError as error:
        raise InputError(f"--output {path} cannot be written: {error.strerror}.") from None
    return path


def save(result: Result, path: Path) -> None:
    temporary = _temporary_beside(path)
    try:
        with temporary.open("w", encoding="utf-8", newline="") as file:
            file.write(_WRITERS[path.suffix.lower()](result))
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path.resolve())
    except OSError as error:
        raise BackendError(f"{path} could not be saved: {error.strerror}.") from error
    finally:
        temporary.unlink(missing_ok=True)


def _temporary_beside(path: Path) -> Path:
    return path.resolve().with_name(f".gpurel-{secrets.token_hex(6)}.tmp")

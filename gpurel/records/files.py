"""Opens saved files with a clear error for each way that can fail, and replaces files whole."""

import json
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gpurel.model.errors import InputError
from gpurel.readers.files.document import open_document
from gpurel.readers.reading import Reading
from gpurel.records.fields import CHECKPOINT_START, FORMAT, checksum

Content = str | bytes | Iterable[str]
"""All that a file is to hold, perhaps in pieces."""


@contextmanager
def read_saved(path: Path, *, must_be_checkpoint: bool = False) -> Iterator[dict[str, Any]]:
    """Yields its fields. One that turns out to be missing or malformed is reported as damage."""
    name = f"The checkpoint {path}" if must_be_checkpoint else str(path)
    way_out = " It was left as it is. Name another file, or delete it." * must_be_checkpoint

    def refusal(cause: str) -> InputError:
        return InputError(f"{name} {cause}.{way_out}")

    try:
        fields = json.loads(open_document(str(path), Reading()).text)
    except InputError as error:
        if not must_be_checkpoint:
            raise
        raise refusal(f"is damaged, or cannot be read ({str(error).rstrip('.')})") from None
    except (ValueError, RecursionError):
        hint = ". An analysis saves a result with --output FILE.json" * (not must_be_checkpoint)
        raise refusal(
            f"is damaged, or was not saved by gpurel: it is not valid JSON{hint}"
        ) from None
    version = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{name} has format {version}, from a newer gpurel. This one reads up to format "
            f"{FORMAT}, so upgrade it."
        )
    is_known = version in range(1, FORMAT + 1)
    is_comparison = is_known and fields.get("command") == "report"
    results = fields.get("results") if is_comparison else [fields]
    if not is_known or not (
        isinstance(results, list) and results and all(map(_has_record, results))
    ):
        raise refusal("is damaged, or is not a result or checkpoint of gpurel")
    if must_be_checkpoint and fields.get("checkpoint") is not True:
        raise refusal("is a saved result, not a checkpoint")
    if any(each.get("checksum") != checksum(each["record"]) for each in results):
        raise refusal("is damaged: its record does not match its checksum")
    try:
        yield fields
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise refusal(f"is damaged: a field is missing or malformed ({error!r})") from None


def _has_record(fields: object) -> bool:
    return isinstance(fields, dict) and "record" in fields


def is_checkpoint(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(CHECKPOINT_START)) == CHECKPOINT_START.encode()
    return False


def check_writable(value: object, flag: str, inputs: Iterable[object] = ()) -> Path:
    """Refuse a path that would fail, or do harm, before any work is done."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{flag} is {value!r}, which is not a file name.")
    path = Path(value).expanduser()
    try:
        if path.is_dir():
            raise InputError(f"{flag} {path} is a folder.")
        if path.exists() and not path.is_file():
            raise InputError(f"{flag} {path} is not an ordinary file.")
        for place, name in enumerate(inputs):
            source = Path(name).expanduser() if isinstance(name, str | os.PathLike) else None
            if source and source.exists() and path.exists() and path.samefile(source):
                what = "a table that it reads" if place else "the network"
                raise InputError(f"{flag} {path} would overwrite {what}. Use another name.")
        probe = path.resolve().with_name(_temporary_name())
        probe.touch()
        probe.unlink()
    except FileNotFoundError:
        raise InputError(f"{flag} {path}: there is no folder {path.parent}.") from None
    except OSError as error:
        raise InputError(f"{flag} {path} cannot be written: {error.strerror}.") from None
    return path


def replace_file(path: Path, content: Content, temporary_name: str | None = None) -> None:
    """After any failure or power cut, the file has all of its old content or all of the new."""
    target = path.resolve()
    temporary = target.with_name(temporary_name or _temporary_name())
    try:
        temporary.unlink(missing_ok=True)
        with temporary.open("xb") as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode() if isinstance(piece, str) else piece)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    # Windows and some network file systems cannot sync a folder.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _temporary_name() -> str:
    return f".gpurel-{secrets.token_hex(6)}.tmp"

"""A file that always holds a recent, whole copy of a run's journal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpurel.kernels.experiments.base import Entry
from gpurel.model.errors import InputError
from gpurel.records.fields import checkpoint_text, parse_record
from gpurel.records.files import read_saved, replace_file
from gpurel.records.record import Record
from gpurel.runs.journal import Journal

_LEAST_SECONDS_APART = 2
_MOST_SECONDS_APART = 4
_SHARE_OF_TIME = 0.01


class Checkpoint:
    def __init__(self, path: Path, notify: Callable[[str], None]) -> None:
        self._path, self._notify = path, notify
        self.saved: Record | None = None
        self._record: Record | None = None
        self._next_save = 0.0
        self._is_failing = False
        entries, plans = list[Entry](), None
        if path.exists():
            with read_saved(path, must_be_checkpoint=True) as fields:
                self.saved, entries = parse_record(fields)
                plans = fields["record"].get("plans")
        self.journal = Journal(entries, plans, self._save_if_due)

    def begin(self, record: Record) -> None:
        """Refuse a file from another run. `record` describes this one, and has no tallies yet."""
        if saved := self.saved:
            difference = saved.difference_from(record) or _other_run(saved, record)
            if difference:
                raise InputError(
                    f"The checkpoint {self._path} is for {difference}. It was left as it is. "
                    "Give the same options to resume it, or name another file."
                )
            if saved.tallies:
                self._notify(f"Resuming from {self._path}, which has {saved.trials:,} trials.")
        self._record = record

    def finish(self, record: Record) -> None:
        self._record = record
        self.save()

    def save(self) -> None:
        """If it cannot be written, the run goes on: its answer is worth more than the file."""
        assert self._record
        started = time.perf_counter()
        text = checkpoint_text(self._record, self.journal)
        try:
            # Only the lock's holder writes, so one name serves, and a kill leaves no litter behind.
            replace_file(self._path, text, temporary_name=f".{self._path.resolve().name}.tmp")
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                self._notify(
                    f"The checkpoint {self._path} could not be saved: {error.strerror}. "
                    "Its last good copy, if any, is still there."
                )
            self._is_failing = True
        now = time.perf_counter()
        pause = (now - started) / _SHARE_OF_TIME
        self._next_save = now + min(_MOST_SECONDS_APART, max(_LEAST_SECONDS_APART, pause))

    def _save_if_due(self) -> None:
        if time.perf_counter() >= self._next_save:
            self.save()


@contextmanager
def open_checkpoint(
    path: Path | None, notify: Callable[[str], None]
) -> Iterator[Checkpoint | None]:
    """Holds a lock beside the file, which the system lets go of however this process ends."""
    if path is None:
        yield None
        return
    from filelock import FileLock, Timeout

    lock = FileLock(path.resolve().with_name(f".{path.resolve().name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"The checkpoint {path} is in use by another run. Wait for it, or name another file."
        ) from None
    except OSError as error:
        raise InputError(f"--checkpoint {path} cannot be locked: {error.strerror}.") from None
    try:
        yield Checkpoint(path, notify)
    finally:
        lock.release()


def _other_run(saved: Record, record: Record) -> str | None:
    if saved.seeds != record.seeds:
        return f"seed {saved.seeds[0]}, not {record.seeds[0]}"
    if saved.method != record.method:
        return f"--method {saved.method}, not {record.method}"
    return None

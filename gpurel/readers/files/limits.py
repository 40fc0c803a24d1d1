"""Limits on input, far above real use, so that a broken file is refused before it does harm."""

import math
import os
from contextlib import suppress
from pathlib import Path

MAX_BYTES = 2**31
MAX_NESTING = 100

_ALWAYS_UNPACKED_BYTES = 2**28
_MOST_COMPRESSION = 200
_ALWAYS_ALLOWED_ELEMENTS = 10**6
# For each row of a plain edge list: to read it, and at the peak of the leanest analysis.
_BYTES_TO_READ = 120
_BYTES_TO_ANALYSE = 280
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def most_unpacked_bytes(packed_bytes: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_UNPACKED_BYTES, _MOST_COMPRESSION * packed_bytes))


def most_elements(file_bytes: int) -> int:
    """Of nodes or links. A real file spends several bytes on each."""
    return max(_ALWAYS_ALLOWED_ELEMENTS, file_bytes)


def why_too_many(rows: int, is_only_read: bool) -> str | None:
    """Where they are certain not to fit in memory."""
    needed = rows * (_BYTES_TO_READ if is_only_read else _BYTES_TO_ANALYSE)
    if rows < _ALWAYS_ALLOWED_ELEMENTS or needed <= (memory := usable_memory()):
        return None
    return (
        f"its {rows:,} rows need at least {needed / 1e9:,.1f} GB of memory, and there are "
        f"{memory / 1e9:,.1f} GB here. Use a larger machine, or a part of the network."
    )


def usable_memory() -> float:
    """The least of the machine's, the container's and the process's limits, in bytes."""
    found = [math.inf]
    # Windows has none of these.
    with suppress(AttributeError, ImportError, ValueError, OSError):
        import resource

        found += [resource.getrlimit(resource.RLIMIT_AS)[0]]
        found += [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            found.append(int(Path(name).read_text()))
    return min(limit for limit in found if limit > 0)

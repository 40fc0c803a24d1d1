"""Limits on input, far above real use, so that a broken file is refused before it does harm."""

MAX_BYTES = 2**31
MAX_NESTING = 100

_ALWAYS_UNPACKED_BYTES = 2**28
_MOST_COMPRESSION = 200
_ALWAYS_ALLOWED_ELEMENTS = 10**6


def most_unpacked_bytes(packed_bytes: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_UNPACKED_BYTES, _MOST_COMPRESSION * packed_bytes))


def most_elements(file_bytes: int) -> int:
    """Of nodes or links. A real file spends several bytes on each."""
    return max(_ALWAYS_ALLOWED_ELEMENTS, file_bytes)

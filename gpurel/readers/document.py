"""A file's content, ready for a format's reader."""

import sys
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from gpurel.errors import InputError
from gpurel.readers.reading import Reading
from gpurel.readers.text import decode


@dataclass
class Document:
    name: str
    data: bytes
    reading: Reading
    notices: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """Decoded, with every line ending in a plain newline."""
        return decode(self.data, self.name, self.reading.encoding, self.notices)

    @property
    def suffix(self) -> str:
        return Path(self.name.lower()).suffix

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


def open_document(path: str, reading: Reading) -> Document:
    name = "standard input" if path == "-" else path
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).expanduser().read_bytes()
    except FileNotFoundError:
        raise InputError(f"{name}: no such file.") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder. Name the network file in it.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{name} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not data.strip():
        raise InputError(f"{name} is empty.")
    return Document(name, data, reading)

"""A file's content, ready for a format's reader."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO

from gpurel.model.errors import InputError
from gpurel.readers.files import limits
from gpurel.readers.files.text import decode, lines_of
from gpurel.readers.reading import Reading

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_CHUNK_BYTES = 2**22
_NO_PYPSA_FOLDER = "Name the file in it. Only a PyPSA folder, which has buses.csv, is read whole"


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
        return Path(self.name.lower().removesuffix(".gz")).suffix

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_ZIP)

    def zipped(self, suffix: str) -> list[str]:
        """If it is a zip archive, the files in it whose names end so."""
        if not self.is_workbook:
            return []
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                # macOS adds a hidden twin of each file.
                names = [name for name in archive.namelist() if "__MACOSX/" not in name]
                return [name for name in names if name.lower().endswith(suffix)]
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return []

    def member(self, name: str) -> "Document":
        """One file of a zip archive."""
        where, limit = f"{self.name}, {name}", limits.most_unpacked_bytes(len(self.data))
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive, archive.open(name) as file:
                return Document(
                    where, _read_at_most(file, limit, f"{where} unpacks to"), self.reading
                )
        except (zipfile.BadZipFile, EOFError, RuntimeError, zlib.error) as error:
            raise InputError(f"{where} cannot be unpacked: {error}.") from None

    @property
    def last_line(self) -> int:
        return self.line_at(len(self.text.rstrip()))

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def lines(self, comment: str) -> Iterator[tuple[int, str]]:
        """The numbered lines, stripped, but for empty ones and those that start with `comment`."""
        for number, line in enumerate(map(str.strip, lines_of(self.text)), 1):
            if line and not line.startswith(comment):
                yield number, line


def open_document(path: str, reading: Reading) -> Document:
    name = "standard input" if path == "-" else path
    try:
        if path == "-":
            data = _read_at_most(sys.stdin.buffer, limits.MAX_BYTES, f"{name} is")
        else:
            with Path(path).expanduser().open("rb") as file:
                data = _read_at_most(file, limits.MAX_BYTES, f"{name} is")
    except FileNotFoundError:
        raise InputError(f"{name}: no such file.") from None
    except IsADirectoryError:
        is_geodatabase = Path(path).suffix.lower() == ".gdb"
        way_out = (
            "Convert it with `ogr2ogr new.gpkg FOLDER`" if is_geodatabase else _NO_PYPSA_FOLDER
        )
        raise InputError(f"{name} is a folder. {way_out}.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    if data.startswith(_GZIP):
        data = _unpack(data, name)
    if not data or data.isspace():
        raise InputError(f"{name} is empty.")
    return Document(name, data, reading)


def _unpack(data: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            return _read_at_most(file, limits.most_unpacked_bytes(len(data)), f"{name} unpacks to")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is broken or cut off ({error}).") from None


def _read_at_most(file: IO[bytes] | gzip.GzipFile, limit: int, subject: str) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK_BYTES):
        if data.tell() + len(chunk) > limit:
            raise InputError(f"{subject} more than {limit >> 20:,} MB, which is past the limit.")
        data.write(chunk)
    return data.getvalue()

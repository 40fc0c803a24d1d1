"""The one place where bytes become text."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

from gpurel.model.errors import InputError, error_at

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_SAMPLE_BYTES = 4096
_BLOCK_CHARACTERS = 2**16


def decode(data: bytes, name: str, encoding: str | None, notices: list[str]) -> str:
    encoding = encoding or _marked_encoding(data)
    if encoding:
        text = _decode_as(data, name, encoding)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text, encoding = _decode_legacy(data)
            notices.append(
                f"{name} is not all UTF-8, so the rest was read as {encoding}. "
                "If names look wrong, give --encoding."
            )
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    # Marks turn up inside files that were joined; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise error_at(name, line, "this is binary data, not a network file that gpurel reads.")
    return text


def blocks_of(text: str) -> Iterator[str]:
    """Pieces that end where a line does."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield text[start:stop]
        start = stop


def lines_of(text: str) -> Iterator[str]:
    """A block at a time, since StringIO takes four bytes a character."""
    return chain.from_iterable(map(io.StringIO, blocks_of(text)))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: digits, commas and newlines have a zero byte, always on the same side.
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) / 10, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(sample)
    # A declaration that can be read as ASCII is not UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        cause = f"this is not valid {encoding} ({error.reason}). Check --encoding."
        raise error_at(name, line, cause) from None
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"{name}: {encoding!r} is not a known encoding. Give one such as --encoding cp1252."
        ) from None


def _decode_legacy(data: bytes) -> tuple[str, str]:
    """Line by line, since a UTF-8 file may have had rows added in a code page."""
    # Cyrillic words are runs of high bytes, where Western ones have an accent here and there.
    escaped = data.decode("utf-8", errors="surrogateescape")
    runs = [len(run) for run in re.findall("[\udc80-\udcff]+", escaped)]
    encoding = "cp1251" if sum(runs) > 2.5 * len(runs) else "cp1252"

    def decode_line(line: bytes) -> str:
        try:
            return line.decode("utf-8")
        except UnicodeDecodeError:
            # A byte that the code page lacks must still differ from every other.
            return line.decode(encoding, errors="backslashreplace")

    return "".join(map(decode_line, data.splitlines(keepends=True))), encoding

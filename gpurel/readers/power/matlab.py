"""Splits a MATLAB file into its literal matrices and its other statements. Nothing is run."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number

MatrixRows = list[tuple[int, list[str]]]


@dataclass
class Script:
    matrices: dict[str, MatrixRows] = field(default_factory=dict)
    """The first of each name, with the line of each row."""
    code: list[tuple[int, str]] = field(default_factory=list)
    """The other lines that assign something, once one of those matrices has been read."""


def read_script(document: Document, names: Collection[str], links: Links) -> Script:
    opening = re.compile(rf"(?:\w+\.)?({'|'.join(names)})\s*=\s*\[")
    script, name = Script(), None
    for line, text in _statements(document):
        if name is None and (match := opening.match(text)) and match[1] not in script.matrices:
            name, text = match[1], text[match.end() :]
            script.matrices[name] = []
        if name is not None:
            cells, closing, text = text.partition("]")
            rows = (part.replace(",", " ").split() for part in cells.split(";"))
            script.matrices[name] += [(line, row) for row in rows if row]
            name = None if closing else name
        if "=" in text and script.matrices:
            script.code.append((line, text.lstrip(";, ")))
    if name is not None:
        cause = f"the file ends inside the {name} matrix. Is it cut off?"
        raise links.error(document.last_line, cause)
    return script


def number_at(row: list[str], place: int) -> float:
    """NaN if there is none."""
    word = "".join(row[place : place + 1])
    return float(word) if is_number(word) or word.lower().lstrip("+-") == "inf" else float("nan")


def _statements(document: Document) -> Iterator[tuple[int, str]]:
    """Without comments, and with continued lines joined."""
    in_block, carried = False, ""
    for line, text in document.lines(comment="#"):
        if text in ("%{", "%}"):
            in_block = text == "%{"
        elif not in_block:
            text, continues, _ = (carried + text.partition("%")[0]).partition("...")
            carried = f"{text} " if continues else ""
            if not continues:
                yield line, text

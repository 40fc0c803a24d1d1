"""MATPOWER cases. Only the literal matrices are read: none of the MATLAB is run."""

import re

from gpurel.readers.document import Document
from gpurel.readers.links import Links
from gpurel.words import quoted

_COLUMNS = {2: "r", 3: "x", 5: "rate_a", 10: "in_service"}


def read_matpower(document: Document, links: Links) -> None:
    lines = _without_comments(document)
    buses, branches = (_matrix(name, lines, document, links) for name in ("bus", "branch"))
    for line, row in buses:
        links.add_node(_bus(row[0], links, line), line)
    width = max((len(row) for _, row in branches), default=0)
    for line, row in branches:
        if len(row) < max(2, width):
            raise links.error(line, f"this branch has {len(row)} columns, not {max(2, width)}.")
        data = {name: row[place] for place, name in _COLUMNS.items() if place < width}
        links.add_link(_bus(row[0], links, line), _bus(row[1], links, line), line, data)
    links.require_declared_ends()
    if any(re.match(r"\w+\.dcline\s*=", text) for _, text in lines):
        links.notices.append("Left out the case's DC lines: only its branches are read as links.")


def _without_comments(document: Document) -> list[tuple[int, str]]:
    lines, in_block = [], False
    for line, text in document.lines(comment="#"):
        if text in ("%{", "%}"):
            in_block = text == "%{"
        elif not in_block:
            lines.append((line, text.partition("%")[0]))
    return lines


def _matrix(
    name: str, lines: list[tuple[int, str]], document: Document, links: Links
) -> list[tuple[int, list[str]]]:
    opening = re.compile(rf"(?:\w+\.)?{name}\s*=\s*\[")
    rows: list[tuple[int, list[str]]] = []
    is_open, carried = False, ""
    for line, text in lines:
        if not is_open:
            if not (match := opening.match(text)):
                continue
            is_open, text = True, text[match.end() :]
        text, continues, _ = f"{carried} {text}".partition("...")
        carried = text if continues else ""
        if not continues:
            text, closing, _ = text.partition("]")
            rows += [
                (line, row) for part in text.split(";") if (row := part.replace(",", " ").split())
            ]
            if closing:
                return rows
    cause = f"the file ends inside the {name} matrix" if is_open else f"there is no {name} matrix"
    raise links.error(document.last_line, f"{cause}. Is it cut off?")


def _bus(word: str, links: Links, line: int) -> str:
    """These are MATLAB numbers, so 7 and 7.0 are one bus."""
    try:
        if float(word).is_integer():
            return str(int(float(word)))
    except ValueError:
        pass
    raise links.error(line, f"expected a bus number, but found {quoted(word)}.")

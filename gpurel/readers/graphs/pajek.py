"""Pajek. NetworkX and igraph both refuse named relations and lists of neighbours."""

import re
from collections.abc import Iterator

from gpurel.model.network import Direction
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.graphs import numbered
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number, to_number

# A label's closing quote may be missing.
_WORD = re.compile(r'"([^"]*)"?|(\S+)')
_LINK_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")

NumberedLines = list[tuple[int, list[str]]]


def read_pajek(document: Document, links: Links) -> None:
    vertices: _Vertices | None = None
    for line, heading, rows in _sections(document, links):
        kind = heading[0]
        if kind in _OTHER_OBJECTS:
            break
        if kind == "vertices":
            if vertices:
                raise links.error(line, "a second network starts here. Keep one to a file.")
            count = numbered.node_count("".join(heading[1:2]), document, links, line)
            vertices = _Vertices(count, rows, links)
        elif kind in _LINK_SECTIONS:
            if not vertices:
                raise links.error(line, f"*{kind} comes before *vertices.")
            if kind == "matrix":
                _add_matrix(rows, vertices, links, line)
            else:
                _add_listed(kind, rows, vertices, links)
        elif kind not in ("network", "description"):
            raise links.error(line, f"{quoted('*' + kind)} is not a Pajek section.")


def _sections(document: Document, links: Links) -> Iterator[tuple[int, list[str], NumberedLines]]:
    section: tuple[int, list[str], NumberedLines] | None = None
    for line, text in document.lines(comment="%"):
        if text.startswith("*"):
            if section:
                yield section
            section = line, text[1:].lower().replace(":", " :").split() or [""], []
        elif section:
            section[2].append((line, [label or word for label, word in _WORD.findall(text)]))
        elif not text.startswith("#"):
            raise links.error(line, f"expected *vertices, but found {quoted(text)}.")
    if section:
        yield section


class _Vertices:
    def __init__(self, count: int, rows: NumberedLines, links: Links) -> None:
        self._links = links
        labels = {}
        for line, words in rows:
            number = numbered.whole(words[0], "a vertex's number", links, line)
            if number > count or number in labels:
                raise links.error(
                    line, f"vertex {number} is repeated, or above the header's {count}."
                )
            labels[number] = words[1] if len(words) > 1 else None
            if len(words) > 3:
                links.coordinates.add(str(number), words[2], words[3], y_falls=True)
        first = 0 if 0 in labels else 1
        self.names = [str(number) for number in range(first, max([first + count - 1, *labels]) + 1)]
        for number, name in enumerate(self.names, first):
            links.add_node(name, label=labels.get(number))
        self._by_word = {name: name for name in self.names}

    def find(self, word: str, line: int) -> str:
        if name := self._by_word.get(word) or self._by_word.get(word.lstrip("0")):
            return name
        raise self._links.error(
            line, f"{quoted(word)} is not one of the {len(self.names)} vertices."
        )


def _add_listed(kind: str, rows: NumberedLines, vertices: _Vertices, links: Links) -> None:
    is_list = kind.endswith("list")
    for line, words in rows:
        # A row may start with the number of its relation.
        words = words[1:] if words[0].endswith(":") else words
        if len(words) < (1 if is_list else 2):
            raise links.error(line, "a link needs two ends. Is the file cut off?")
        source = vertices.find(words[0], line)
        data = (
            {"weight": words[2]} if not is_list and len(words) > 2 and is_number(words[2]) else {}
        )
        for word in words[1:] if is_list else words[1:2]:
            target = vertices.find(word, line)
            links.add_link(source, target, line, data, Direction.of(kind.startswith("arcs")))


def _add_matrix(rows: NumberedLines, vertices: _Vertices, links: Links, start: int) -> None:
    names = vertices.names
    cells = [(line, word) for line, words in rows for word in words]
    if len(cells) != len(names) ** 2:
        raise links.error(
            start, f"this matrix has {len(cells):,} entries, not {len(names) ** 2:,}."
        )
    for place, (line, word) in enumerate(cells):
        if not is_number(word):
            raise links.error(line, f"expected a number, but found {quoted(word)}.")
        if to_number(word):
            row, column = divmod(place, len(names))
            links.add_link(names[row], names[column], line, {"weight": word}, Direction.ONE_WAY)

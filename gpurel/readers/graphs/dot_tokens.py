"""Splits Graphviz's DOT language into tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gpurel.model.words import quoted
from gpurel.readers.links import Links

_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_TOKEN = re.compile(
    r"""(?P<skip> \s+ | //[^\n]* | \#[^\n]* | /\*.*?\*/ )
      | "(?P<quoted> (?:[^"\\]|\\.)*+ )"
      | (?P<mark> -- | -> | [{}\[\];,=:+<] )
      | (?P<word> -?(?:[\w.]|[^\x00-\x7f])+ )""",
    re.VERBOSE | re.DOTALL,
)
_ANGLE = re.compile("[<>]")


class Token(NamedTuple):
    kind: str
    """A keyword or mark itself, "id", or "end"."""
    text: str
    line: int


def tokens(text: str, links: Links) -> Iterator[Token]:
    offset, line = 0, 1
    while offset < len(text):
        match = _TOKEN.match(text, offset)
        if not match:
            rest = quoted(text[offset : offset + 20])
            raise links.error(line, f"cannot read {rest}. Is a quote or a comment never closed?")
        stop = match.end()
        if match["mark"] == "<":
            stop = _end_of_html(text, offset, links, line)
            yield Token("id", text[offset + 1 : stop - 1], line)
        elif match["mark"]:
            yield Token(match[0], match[0], line)
        elif match["word"]:
            yield Token(match[0].lower() if match[0].lower() in _KEYWORDS else "id", match[0], line)
        elif not match["skip"]:
            yield Token("id", match["quoted"].replace('\\"', '"').replace("\\\n", ""), line)
        line += text.count("\n", offset, stop)
        offset = stop
    while True:
        yield Token("end", "", line - text.endswith("\n"))


def _end_of_html(text: str, start: int, links: Links, line: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    raise links.error(line, "an HTML label is never closed.")

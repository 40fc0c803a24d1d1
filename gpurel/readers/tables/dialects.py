"""What SNAP and KONECT say about an edge list in the comments at its top."""

import re
from dataclasses import dataclass
from itertools import takewhile

from gpurel.model.network import Direction
from gpurel.readers.tables.table import Table

_DIRECTION = re.compile(
    r"^[%#]+ ?(?:(?:type|graph|format|this is an?|an?)\b\W*)?"
    r"(?:(?P<one_way>asym|directed|digraph)|sym|bip|undirected)\b(?!\W*(?:false|no|0)\b)",
    re.MULTILINE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Dialect:
    direction: Direction
    is_bipartite: bool
    """Then the two columns number different sets of nodes, each from 1."""
    promised_links: int


def find_dialect(table: Table) -> Dialect:
    comments = takewhile(table.is_comment, (row for _, row in table.head))
    text = "\n".join(" ".join(row) for row in comments)
    count = re.search(
        r"\A% ?(?:a?sym|bip) .*\n% ?(\d{1,18})\b|^# Nodes: \d+ Edges: (\d{1,18})",
        text,
        re.MULTILINE,
    )
    stated = _DIRECTION.search(text)
    return Dialect(
        direction=Direction.of(bool(stated["one_way"]) if stated else None),
        is_bipartite=bool(re.match(r"% ?bip\b", text)),
        promised_links=int(count[1] or count[2]) if count else 0,
    )

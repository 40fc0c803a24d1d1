"""What SNAP and KONECT say about an edge list in the comments at its top."""

import re
from dataclasses import dataclass
from itertools import takewhile

from gpurel.readers.tables.table import Table


@dataclass(frozen=True)
class Dialect:
    has_arcs: bool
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
    return Dialect(
        has_arcs=bool(re.search(r"\A% ?asym\b|^# Directed graph", text, re.MULTILINE)),
        is_bipartite=bool(re.match(r"% ?bip\b", text)),
        promised_links=int(count[1] or count[2]) if count else 0,
    )

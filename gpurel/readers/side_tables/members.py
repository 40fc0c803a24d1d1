"""The links and nodes that a risk table lists for each of its groups."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from gpurel.model.arrays import IntArray
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import counted, plain
from gpurel.readers.side_tables.names import LinkFinder
from gpurel.readers.side_tables.rows import SideTable

MEMBER_COLUMNS = "links", "nodes"
NOTHING = {"", "none", "na", "nan", "null"}
"""What a cell may hold in place of a list, in plain form."""
# A name may have any of these marks in it, so each splits only what is no name as it stands.
_MARKS = [
    re.compile(each)
    for each in (r"[;|\n\r\t\uff1b]", r"[,\uff0c\u3001]", r"\s(?:and|[+&])\s", r"\s")
]
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}|set\(()\)", re.DOTALL)


def without_brackets(cell: str) -> str:
    """A program may have written the list, as in ['a', 'b']."""
    bracketed = _BRACKETED.fullmatch(cell.strip())
    return bracketed[bracketed.lastindex or 0] if bracketed else cell


@dataclass(frozen=True, eq=False)
class Members:
    """A table may name any link or node of the whole network, even one that the run leaves out."""

    whole: Network
    finder: LinkFinder
    network: Network
    origins: IntArray
    """For each edge of `network`, its place in `whole`."""
    merges_parallel: bool

    def listed_in(self, table: SideTable) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
        """Pairs of an edge and a row of the table, and then of a node and a row."""
        if table.cells.columns.keys().isdisjoint(MEMBER_COLUMNS):
            return [], []
        edges_of = defaultdict[int, list[int]](list)
        for edge, origin in enumerate(self.origins.tolist()):
            edges_of[origin].append(edge)
        kept = {name: node for node, name in enumerate(self.network.names)}

        def edges(name: str) -> list[int]:
            found = self.finder.find(name, may_repeat=self.merges_parallel)
            return [edge for origin in found for edge in edges_of[origin]]

        def nodes(name: str) -> list[int]:
            node = kept.get(self.whole.names[self.whole.find_node(name)])
            return [] if node is None else [node]

        return (
            _found(table, "links", lambda name: bool(self.finder.named(name)), edges),
            _found(table, "nodes", self.whole.has_node, nodes),
        )


def _found(
    table: SideTable, column: str, is_known: Callable[[str], bool], find: Callable[[str], list[int]]
) -> list[tuple[int, int]]:
    pairs, left_out = [], 0
    for row, cell in enumerate(table.cells.columns.get(column, ())):
        for name in _names_in(cell if is_known(cell) else without_brackets(cell), is_known):
            try:
                found = find(name)
            except InputError as error:
                raise table.error(row, str(error)) from None
            pairs += [(member, row) for member in found]
            left_out += not found
    if left_out:
        table.notices.append(
            f"{table.name} lists {counted(left_out, column[:-1])} that this run leaves out."
        )
    return pairs


def _names_in(text: str, is_known: Callable[[str], bool], depth: int = 0) -> Iterator[str]:
    """Text that cannot be split into known names comes out whole, for an error to name."""
    name = text.strip() if is_known(text.strip()) else text.strip().strip("'\"")
    if is_known(name) or depth == len(_MARKS):
        yield name
    elif plain(name) not in NOTHING:
        parts = [
            each
            for piece in _MARKS[depth].split(name)
            for each in _names_in(piece, is_known, depth + 1)
        ]
        yield from parts if depth < 2 or all(map(is_known, parts)) else [name]

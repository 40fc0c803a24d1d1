"""Finds the header, and in it the two columns that hold a link's ends."""

from functools import cache
from itertools import islice, product

from gpurel.model.words import find_column, plain
from gpurel.readers.reading import Reading
from gpurel.readers.tables.table import Row, Table

_SIDES = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("origin", "destination"),
    ("from", "to"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("upstream", "downstream"),
]
# These mean ends only beside a word for a node: `a b` alone is a link.
_SHORT_SIDES = [("0", "1"), ("1", "2"), ("a", "b"), ("a", "z"), ("i", "j"), ("f", "t"), ("u", "v")]
_SHORT_SIDES += [("hv", "lv"), ("init", "term")]
_NODE_WORDS = ["node", "bus", "vertex", "site", "station", "junction", "router", "device", "end"]
_NODE_WORDS += ["endpoint", "city", "host", "switch", "substation", "id", "name"]
_LETTER_PAIRS = [("u", "v"), ("i", "j")]
# On top of a CSV file these are a header, even if a node is called "source".
_PLAIN = [("source", "target"), ("from", "to")]
TITLE_ROWS = 50
"""The most rows that may come above a header."""
# These are tried only where none of the above is found, since a table may have both.
_RARE_SIDES = [("local", "remote"), ("near", "far"), ("begin", "end"), ("sending", "receiving")]
_RARE_SIDES += [("us", "ds"), ("up", "down"), ("left", "right"), ("first", "second")]
_RARE_NODE_WORDS = ["location", "terminal", "pop", "hub", "manhole", "pole", "hostname", "element"]
_SIDE_WORDS = ["side", "end", "termination"]


def _partners(sides: list[tuple[str, str]], words: list[str]) -> dict[str, set[str]]:
    """For each heading of a first end, those of the second. A node word may come on either side."""
    partners: dict[str, set[str]] = {}
    for (first, second), word, tail in product(sides, words, ("", "id", "name")):
        partners.setdefault(first + word + tail, set()).add(second + word + tail)
        partners.setdefault(word + first + tail, set()).add(word + second + tail)
    return partners


def _usual_partners() -> dict[str, set[str]]:
    partners = _partners(_SIDES + _SHORT_SIDES, _NODE_WORDS)
    for first, second in _SIDES + _LETTER_PAIRS:
        partners.setdefault(first, set()).add(second)
    return partners


@cache
def _rare_partners() -> dict[str, set[str]]:
    """As in NetBox's side_a_device. There side_a_name is a port, so "name" is no node word."""
    letters = [("a", "b"), ("a", "z"), ("1", "2")]
    sides = [(word + a, word + b) for a, b in letters for word in _SIDE_WORDS]
    sides += [(a + word, b + word) for a, b in letters for word in _SIDE_WORDS]
    words = [word for word in _NODE_WORDS if word not in ("id", "name")]
    partners = _partners(sides + _RARE_SIDES, words + _RARE_NODE_WORDS)
    return partners | _partners(_SIDES + letters, _RARE_NODE_WORDS)


_PARTNERS = _usual_partners()


def usual_end_columns(row: Row) -> list[tuple[int, int]]:
    """Each pair of cells whose text is a usual pair of headings."""
    headings = [plain(cell) for cell in row]

    def pairs(partners: dict[str, set[str]]) -> list[tuple[int, int]]:
        return [
            (first, second)
            for first, heading in enumerate(headings)
            if heading in partners
            for second, other in enumerate(headings)
            if other in partners[heading]
        ]

    return pairs(_PARTNERS) or pairs(_rare_partners())


def find_header(table: Table, reading: Reading) -> int | None:
    """The place in the table's head of a row that names both end columns."""
    if reading.header is False:
        return None
    given = [name for name in (reading.source_column, reading.target_column) if name is not None]
    named = [name for name in given if not str(name).isdecimal()]
    rows = [row for _, row in table.head]
    for place, row in enumerate(islice(rows, TITLE_ROWS)):
        if named:
            if all(find_column(row, name) is not None for name in named):
                return place
        elif (pairs := usual_end_columns(row)) and _reads_as_header(table, rows, place, pairs[0]):
            return place
    return None


def _reads_as_header(table: Table, rows: list[Row], place: int, pair: tuple[int, int]) -> bool:
    """Usual headings can also be words in a title or a comment, or the names of two nodes."""
    row = rows[place]
    below = [other for other in rows[place + 1 :] if other != row and not table.is_comment(other)]
    if below and all(below[0][column : column + 1] == [row[column]] for column in pair):
        # The header takes two rows, and these headings are merged over both.
        below.pop(0)
    if table.is_comment(row):
        # NumPy writes its header as a comment.
        return row[0] not in ("#", "%") and all(len(other) == len(row) for other in below[:5])
    if below and max(map(len, below[:5])) <= max(pair):
        return False
    above = [other for other in rows[:place] if not table.is_comment(other)]
    if (
        not above
        and table.usually_has_header
        and (plain(row[pair[0]]), plain(row[pair[1]])) in _PLAIN
    ):
        return True
    used = {other[column] for other in above + below for column in pair if column < len(other)}
    if used.intersection(row[column] for column in pair):
        return False
    # A header below rows that share names with the links would turn those rows into a title.
    linked = {cell for other in below for cell in other}
    return not any(
        len(other) > max(pair) and all(other[column] in linked - {""} for column in pair)
        for other in above
    )

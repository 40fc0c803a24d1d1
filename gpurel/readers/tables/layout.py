"""Decides where a table's links start and which columns are their ends, or says what to give."""

from dataclasses import dataclass

from gpurel.model.errors import InputError
from gpurel.model.words import counted, find_column, listed, quoted, suggestion
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.cells import is_number
from gpurel.readers.tables.end_columns import find_header, usual_end_columns
from gpurel.readers.tables.table import Row, Table

_FLAGS = "--source-column and --target-column"


@dataclass(frozen=True)
class Layout:
    first_row: int
    header: Row | None
    source: int
    target: int


def find_layout(table: Table, reading: Reading, links: Links) -> Layout:
    if (reading.source_column is None) != (reading.target_column is None):
        raise InputError(f"Give both {_FLAGS}, or neither.")
    place = find_header(table, reading)
    rows = [
        (index, row)
        for at, (index, row) in enumerate(table.head)
        if at == place or not table.is_comment(row)
    ]
    if not rows:
        raise links.error(None, "there are no links in it.")
    index, top = rows[0] if place is None else table.head[place]
    if titles := sum(above < index for above, _ in rows):
        links.notices.append(f"Skipped {counted(titles, 'row')} above the header.")
    below = [row for at, row in rows if at > index]
    line = table.line_of(index)

    if reading.source_column is not None and reading.target_column is not None:
        source = _chosen_column(top, reading.source_column, links, line)
        target = _chosen_column(top, reading.target_column, links, line)
        if source == target:
            raise InputError(f"{_FLAGS} name the same column.")
    elif place is not None:
        source, target = _only_usual_pair(top, links, line)
    else:
        source, target = 0, 1
    if place is not None:
        return Layout(index + 1, top, source, target)

    has_header = reading.header
    if has_header is None:
        has_header = _looks_like_header(table, top, below, (source, target))
    if reading.source_column is None:
        _check_first_two_are_ends(table, top, below, has_header, links, line)
    if has_header and reading.header is None:
        links.notices.append(
            f"Read line {line} ({listed(top)}) as a header. If not, give --no-header."
        )
    return (
        Layout(index + 1, top, source, target)
        if has_header
        else Layout(index, None, source, target)
    )


def _chosen_column(top: Row, wanted: str | int, links: Links, line: int) -> int:
    if str(wanted).isdecimal() and len(str(wanted)) < 9 and 1 <= int(wanted) <= len(top):
        return int(wanted) - 1
    column = find_column(top, wanted)
    if column is None:
        hint = suggestion(str(wanted), top)
        cause = f"there is no column {quoted(str(wanted))} among {listed(top)}.{hint}"
        raise links.error(line, cause)
    return column


def _only_usual_pair(header: Row, links: Links, line: int) -> tuple[int, int]:
    pairs = usual_end_columns(header)
    if len(pairs) > 1:
        choices = ", or ".join(f"{quoted(header[a])} and {quoted(header[b])}" for a, b in pairs[:5])
        raise links.error(line, f"the ends of a link could be {choices}. Choose with {_FLAGS}.")
    return pairs[0]


def _looks_like_header(table: Table, top: Row, below: list[Row], ends: tuple[int, int]) -> bool:
    names = {row[column] for row in below for column in ends if column < len(row)}
    headings = [top[column] for column in ends if column < len(top)]
    if not names or any(is_number(cell) or cell in names for cell in headings):
        return False
    if table.usually_has_header or all(map(is_number, names)):
        return True
    return any(
        not is_number(top[column])
        and all(is_number(row[column]) for row in below if column < len(row))
        for column in range(min(len(top), len(below[0])))
    )


def _check_first_two_are_ends(
    table: Table, top: Row, below: list[Row], has_header: bool, links: Links, line: int
) -> None:
    """With no known headings, they are the ends only if no other column could be."""
    rows = below if has_header else [top, *below]
    filled = [cell for cell in top if cell]
    if len(filled) < 2:
        raise links.error(line, f"a link needs two ends, but the line holds {listed(filled)}.")
    thirds = [row[2] for row in rows if len(row) > 2 and row[2] and not row[2].startswith("{")]
    if has_header:
        share_names = {row[0] for row in rows} & {row[1] for row in rows if len(row) > 1}
        is_clear = len(filled) == 2 and top[:2] == filled and bool(share_names)
    else:
        firsts = [row[0] for row in rows]
        is_numbered = len(rows) > 2 and firsts == [str(number + 1) for number in range(len(rows))]
        seconds = {row[1] for row in rows if len(row) > 1}
        # An id column comes before two columns that share names, and is no end itself.
        could_be_ids = table.usually_has_header and is_numbered and bool(seconds & set(thirds))
        is_data = all(map(is_number, thirds)) or (
            not seconds.isdisjoint(firsts) and {*firsts, *seconds}.isdisjoint(thirds)
        )
        is_clear = is_data and not could_be_ids
        if not is_clear and len(thirds) < len(rows):
            # A stray row is reported at its own line.
            is_clear = len(top) == 2
    if not is_clear:
        raise links.error(
            line,
            f"cannot tell which columns hold the ends of a link. They are {listed(top)}. "
            f"Give {_FLAGS}, by name or by number from 1.",
        )

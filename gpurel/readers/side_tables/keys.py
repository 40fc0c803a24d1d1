"""Finds a side table's header, and in it the columns that say what each row is about."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gpurel.model.columns import RowKind
from gpurel.model.words import find_column, plain
from gpurel.readers.columns import flags
from gpurel.readers.columns.meanings import has_a_meaning
from gpurel.readers.reading import Reading
from gpurel.readers.tables import margins
from gpurel.readers.tables.cells import is_number
from gpurel.readers.tables.end_columns import TITLE_ROWS, usual_end_columns
from gpurel.readers.tables.table import Row, Table
from gpurel.readers.tables.workbook import Sheet

_SAMPLE_ROWS = 100
_VAGUE_HEADINGS = "name", "id", "label", "number", "no", "key"
# How plainly a heading names the key.
_CHOSEN, _OWN, _VAGUE, _UNKNOWN = range(4)


class Subject(NamedTuple):
    """What the rows of a table are about."""

    of: RowKind
    headings: tuple[str, ...]
    """That its key column may have, in plain form, the best first."""
    is_known: Callable[[str], bool]
    """Whether a cell names one of them."""


class ObjectTable(Sheet):
    """A table that is not from a file of text, so its first row is certain to be the header."""

    def is_comment(self, row: Row) -> bool:
        return False


class Keys(NamedTuple):
    table: Table
    top: int
    """The index of the header's row."""
    header: Row
    name: int | None
    ends: tuple[int, int] | None
    """A table of links may have their ends, in place of their names or beside them."""
    is_guessed: bool = False


def find_keys(tables: Sequence[Table], subject: Subject, reading: Reading) -> Keys | None:
    """A heading alone could be a word in a title, or a cell. The names below it decide."""
    found = [each for table in tables for each in _candidates(table, subject, reading)]
    return max(found, key=lambda each: each[0])[1] if found else None


def _candidates(
    table: Table, subject: Subject, reading: Reading
) -> Iterator[tuple[tuple[float, ...], Keys]]:
    """Each row that could be the header, after a score. Of equal ones, the first is taken."""
    rows = [(index, row) for index, row in table.head if not table.is_comment(row)]
    is_below_a_header, is_object = False, isinstance(table, ObjectTable)
    for place, (index, row) in enumerate(rows[: 1 if is_object else TITLE_ROWS]):
        # pandas leaves the heading of an index empty.
        is_title = not is_object and sum(map(bool, row)) + (not row[0]) < 2
        if is_title or row in (above for _, above in rows[:place]):
            continue
        below = [other for _, other in rows[place + 1 : place + _SAMPLE_ROWS] if other != row]
        ends = _end_columns(row, reading) if subject.of == "link" else None
        key = _key_column(row, below, subject, reading, ends or ())
        is_plain = not any(map(is_number, row))
        if ends:
            # Names that the network does not have are new ones for the links, and no key.
            is_key = key and key.share > (0 if key.rank <= _OWN else 0.5) and key.rank != _UNKNOWN
            yield (
                (True, True, 2),
                Keys(table, index, row, key.place if key and is_key else None, ends),
            )
        elif key and not (is_below_a_header and subject.is_known(row[key.place])):
            is_guessed = key.rank == _UNKNOWN
            if is_guessed and (is_below_a_header or not is_plain):
                continue
            score = key.share > 0, not is_guessed, is_plain + key.share, -key.rank
            yield score, Keys(table, index, row, key.place, None, is_guessed)
            is_below_a_header |= key.share > 0 and not is_guessed


class _Key(NamedTuple):
    place: int
    rank: int
    share: float
    """Of the cells below it, those that name something known."""


def _key_column(
    row: Row, below: list[Row], subject: Subject, reading: Reading, ends: Sequence[int]
) -> _Key | None:
    """A heading such as "node" counts even with a slip below it, so that the slip is reported."""
    chosen = flags.chosen_columns(reading).get(subject.of)
    order, keys = [*subject.headings, *_VAGUE_HEADINGS], []
    for place, heading in enumerate(row):
        word = plain(heading)
        if chosen is not None and flags.place_of(chosen, row) == place:
            rank = _CHOSEN
        else:
            rank = _OWN if word in subject.headings else _VAGUE if word in order else _UNKNOWN
        if place in ends or (rank == _UNKNOWN and (has_a_meaning(heading) or place > 1)):
            continue
        cells = [other[place] for other in below if place < len(other) and other[place]]
        cells = [cell for cell in cells if cell not in margins.TOTAL_LABELS]
        share = sum(map(subject.is_known, cells)) / max(1, len(cells))
        if rank != _UNKNOWN or (share > 0.5 and not subject.is_known(heading)):
            keys.append((_Key(place, rank, share), order.index(word) if word in order else 0))

    def merit(key: _Key, turn: int) -> tuple[float, ...]:
        share = key.share > 0.5 if key.rank == _OWN else key.share
        return key.rank == _CHOSEN, key.share > 0, -key.rank, share, -turn

    return max(keys, key=lambda each: merit(*each))[0] if keys else None


def _end_columns(row: Row, reading: Reading) -> tuple[int, int] | None:
    """The usual headings, or else those that the user gave for the network's own table."""
    if pairs := usual_end_columns(row):
        return pairs[0]
    given = [reading.source_column, reading.target_column]
    source, target = (None if each is None else find_column(row, each) for each in given)
    return None if source is None or target is None else (source, target)

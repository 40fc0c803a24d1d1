"""Rows of text cells, whatever kind of file they come from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from gpurel.readers.tables.bulk import PlainText
from gpurel.readers.tables.cells import clean

Row = list[str]

_HEAD_ROWS = 1000


class Table(ABC):
    usually_has_header = True
    row_count: int
    """Or a few more."""

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Every row from the top, empty ones too."""

    def line_of(self, index: int) -> int:
        """The line on which the row with this index starts."""
        return index + 1

    def plain_text(self, first_row: int) -> PlainText | None:
        """The rows from this one on, if they are text."""
        return None

    def is_comment(self, row: Row) -> bool:
        """`#1` can be a name, so the mark needs a space after it or a row to itself."""
        first = row[0]
        return first.startswith(("#", "%")) and (
            first[1:2] in ("", " ", "#", "%") or not any(row[1:])
        )

    @cached_property
    def head(self) -> list[tuple[int, Row]]:
        """The first rows that are not empty, cleaned, with their indices."""
        rows = ((index, [clean(cell) for cell in row]) for index, row in enumerate(self.rows()))
        return list(islice(((index, row) for index, row in rows if any(row)), _HEAD_ROWS))

"""What is known about one column of the user's input."""

from dataclasses import dataclass
from typing import Literal

RowKind = Literal["link", "node", "risk", "type", "pair"]
"""What each row of a table describes."""


@dataclass(frozen=True)
class Column:
    """A column of a table, or an attribute of a graph's links or nodes."""

    table: str
    """The table's part in the input, such as "links" or "node table"."""
    of: RowKind
    heading: str
    """As the user wrote it."""
    meaning: str | None = None
    """gpurel's name for what it holds, such as "mtbf". It is None if that is not known."""
    unit: str = ""
    resembles: str | None = None
    """For a column with no meaning: the meaning that the user may have intended."""
    is_empty: bool = False
    replaced_by: str = ""
    """The table whose cells take the place of all of this column's."""

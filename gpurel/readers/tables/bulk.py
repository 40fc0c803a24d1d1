"""The quick way through a long, plain table: see kernels/cpp/networks/splitter.h."""

from collections.abc import Iterable
from typing import NamedTuple

from gpurel.model.arrays import IntArray, TextArray
from gpurel.model.extension import compiled, has_extension


class Bulk(NamedTuple):
    names: str
    """A line for each, as they first appear."""
    ends: IntArray
    columns: dict[int, TextArray]
    """The others, by place."""


class PlainText(NamedTuple):
    text: str
    first_line: int
    delimiter: str
    """A space stands for any run of spaces and tabs."""

    def split(self, width: int, ends: tuple[int, int], suspects: Iterable[str]) -> Bulk | None:
        """None unless it is all ASCII, each row has `width` plain cells, and no end is suspect."""
        if not (has_extension() and self.delimiter.isascii()) or ends[0] == ends[1]:
            return None
        names = [name for name in suspects if name.isascii()]
        if (found := compiled.split_table(*self, width, *ends, names)) is None:
            return None
        lines, numbers, cells = found
        rows = len(numbers) // 2
        columns = {
            at: each.view(f"S{len(each) // rows}") for at, each in enumerate(cells) if len(each)
        }
        return Bulk(lines, numbers.reshape(rows, 2), columns)

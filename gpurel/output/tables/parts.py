"""What a result is shown as, before it is laid out for a terminal or a page. All is plain text."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass


@dataclass(frozen=True)
class ShownTable:
    title: str
    """A page shows it. A terminal has no room to."""
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


Part = ShownTable | str
"""Text is a paragraph."""

ON_A_SCREEN = 1
ON_A_PAGE = 5
"""The room that there is: each table may have this many times its usual rows."""


def rest(shown: Sized, rows: Sized, noun: str, where: str = "") -> str:
    """A note on the rows that were left out, if any were."""
    if len(shown) >= len(rows):
        return ""
    return (
        f"Shows {len(shown)} of {len(rows):,} {noun}; {where or '--output FILE.csv'} has them all."
    )

"""Small helpers for messages."""

from collections.abc import Iterable
from difflib import get_close_matches


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A user's text, cut short and with its control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest choices. It may be empty."""
    nearest = get_close_matches(text, list(choices))
    return f" Did you mean {' or '.join(map(quoted, nearest))}?" if nearest else ""

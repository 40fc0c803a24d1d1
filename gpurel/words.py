"""Small helpers for messages, and for matching what users type."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_MOST_LISTED = 30


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def share(fraction: float) -> str:
    """As a percentage, to two or three digits."""
    return f"{100 * fraction:.3g}%" if fraction >= 0.995 else f"{100 * fraction:.2g}%"


def quoted(text: str) -> str:
    """A user's text, cut short and with its control characters escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str]) -> str:
    more = ", ..." if len(texts) > _MOST_LISTED else ""
    return ", ".join(map(quoted, texts[:_MOST_LISTED])) + more


def plain(name: str) -> str:
    """From_Bus, fromBus and "from bus" are one name."""
    return re.sub(r"[\W_]", "", name).casefold()


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest choices. It may be empty."""
    nearest = get_close_matches(text, list(choices))
    return f" Did you mean {' or '.join(map(quoted, nearest))}?" if nearest else ""

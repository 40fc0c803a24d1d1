"""Small helpers for messages, and for matching what users type."""

import re
import unicodedata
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


def printable(text: str) -> str:
    """A user's text, with any character that a terminal or a page would act on escaped."""
    return "".join(each if _is_shown(each) else repr(each)[1:-1] for each in text)


def _is_shown(character: str) -> bool:
    # Persian and Indic names need the two joiners.
    is_gap = character in "\u200c\u200d" or unicodedata.category(character) == "Zs"
    return character.isprintable() or is_gap


def shortened(text: str, most: int) -> str:
    """Its two ends, which tell most names apart."""
    half = most // 2
    return text if len(text) <= most else f"{text[:half]}…{text[1 - half :]}"


def listed(texts: Sequence[str]) -> str:
    more = ", ..." if len(texts) > _MOST_LISTED else ""
    return ", ".join(map(quoted, texts[:_MOST_LISTED])) + more


def labelled(name: str, label: str | None) -> str:
    """A file that numbers its nodes has their real names as labels, and a user needs both."""
    return f"{label} [{name}]" if label else name


def plain(name: str) -> str:
    """From_Bus, fromBus and "from bus" are one name."""
    return re.sub(r"[\W_]", "", name).casefold()


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest choices. It may be empty."""
    nearest = get_close_matches(text, list(choices))
    return f" Did you mean {' or '.join(map(quoted, nearest))}?" if nearest else ""


def whole_number_in(name: str) -> str | None:
    """ "2" for "2.0", as a spreadsheet may save it. "2.000" could be two thousand."""
    match = re.fullmatch(r"(-?\d+)[.,](?:00?|0{4,})", name)
    return match[1] if match else None


def find_column(row: Sequence[str], wanted: str | int) -> int | None:
    """By its heading, exactly or loosely."""
    if str(wanted) in row:
        return row.index(str(wanted))
    loose = [place for place, cell in enumerate(row) if plain(cell) == plain(str(wanted))]
    return loose[0] if len(loose) == 1 else None

"""What an EPANET file's statuses, controls and rules do to its links."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gpurel.model.words import quoted
from gpurel.readers.links import Links
from gpurel.readers.water.epanet_demands import Sections


class Action(NamedTuple):
    link: str
    state: str
    is_at_the_start: bool = False
    """If so, it takes the place of the link's first state."""


def statuses(sections: Sections, names: list[str], links: Links) -> dict[str, str]:
    """A row of three words is for a range: of numbers if both ends are, or else of text."""
    known, found = set(names), dict[str, str]()
    for line, words in sections["STAT"]:
        chosen = words[:1]
        if len(words) > 2:
            first, last = map(_leading_number, words[:2])
            chosen = [
                name
                for name in names
                if (
                    first <= _leading_number(name) <= last
                    if first and last
                    else words[0] <= name <= words[1]
                )
            ]
        elif words[0] not in known:
            raise links.error(line, f"[STATUS] names {quoted(words[0])}, which is not a link.")
        found |= dict.fromkeys(chosen, words[-1].upper())
    return found


def actions(sections: Sections) -> Iterator[Action]:
    """Each link that a control or a rule sets. A condition or a disabled rule sets nothing."""
    starts = [words[2:] for _, words in sections["TIME"] if words[0].upper() == "START"]
    start = _hours(starts[-1]) if starts else 0
    for _, words in sections["CONT"]:
        if len(words) > 2 and words[-1].upper() != "DISABLED":
            condition = [word.upper()[:5] for word in words[3:5]]
            first_moment = {"TIME": 0, "CLOCK": start}.get("".join(condition[1:]), -1)
            is_first = condition[:1] == ["AT"] and _hours(words[5:]) == first_moment
            yield Action(words[1], words[2].upper(), is_first)
    rule: list[Action] = []
    is_action = False
    for _, words in [*sections["RULE"], (None, ["RULE"])]:
        clause = words[0].upper()
        is_action = clause in ("THEN", "ELSE") or (is_action and clause == "AND")
        if is_action and len(words) > 3:
            rule.append(Action(words[2], words[-1].upper()))
        elif clause in ("RULE", "DISABLED"):
            yield from rule if clause == "RULE" else ()
            rule = []


def _hours(words: list[str]) -> float | None:
    """Of a time such as 0, 6:30 or 12 AM. Other units matter only where the time is not 0."""
    if not words or not re.fullmatch(r"\d+(\.\d*)?(:\d+){0,2}", words[0]):
        return None
    hours = sum(float(part) / 60.0**place for place, part in enumerate(words[0].split(":")))
    half = "".join(words[1:2]).upper()
    return hours % 12 + 12 * (half == "PM") if half in ("AM", "PM") else hours


def _leading_number(name: str) -> int:
    match = re.match(r"[0-9]{1,18}", name)
    return int(match[0]) if match else 0

"""Reads the columns that say whether a link is in service, and which way it leads."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from gpurel.model.arrays import BoolArray, TextArray
from gpurel.model.network import Direction, Directions
from gpurel.model.words import listed, plain

_YES, _NO = {"true", "yes", "y", "x"}, {"false", "no", "n"}
_NOT_THERE = "outofservice notinservice inactive disabled offline disconnected deenergized"
_NOT_THERE += " deenergised cancelled abandoned decommissioned retired removed dismantled disused"
_NOT_YET = "planned proposed future construction underconstruction notbuilt unbuilt"
OUT_WORDS = frozenset(f"{_NOT_THERE} {_NOT_YET}".split())
"""Each says that a link carries nothing, as a cell or as the heading of a column of yes and no."""
_THERE = "inservice active enabled online energized energised built commissioned installed"
_THERE += " operational operating inoperation inuse existing"
_IN_WORDS = frozenset(_THERE.split())
_OUT = {*_NO, *OUT_WORDS, "off", "out"}
_IN = {*_YES, *_IN_WORDS, "", "on", "in", "up", "ok", "connected", "live"}
_STATUS = re.compile(r"(link|line|branch|pipe|cable|asset|service|operation(al)?|lifecycle)?"
                     r"(status|state)|lifecycle")  # fmt: skip
_ONE_WAY = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
# Gephi's tables have the first, and OpenStreetMap's the last.
_DIRECTION_COLUMNS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": _ONE_WAY,
    "oneway": _ONE_WAY,
}


def status_meaning(heading: str, cells: TextArray) -> str | None:
    """Either "in_service" or "out_of_service", if both the heading and every cell say so."""
    word = plain(heading)
    flag = word.removeprefix("is")
    if flag in OUT_WORDS | _IN_WORDS:
        is_clear = all(not cell or is_yes_or_no(cell) for cell in set(cells.tolist()))
        return None if not is_clear else "in_service" if flag in _IN_WORDS else "out_of_service"
    # A number under such a heading could be any code, so only words count.
    if _STATUS.fullmatch(word) and {*map(plain, set(cells.tolist()))} <= _OUT | _IN:
        return "in_service"
    return None


def is_about_plans(text: str) -> bool:
    """Whether a heading or a cell says only that a link has not been built yet."""
    return plain(text).removeprefix("is") in [*_NOT_YET.split(), "built", "existing", "installed"]


def is_yes_or_no(cell: str) -> bool:
    return plain(cell) in _YES | _NO or bool(re.fullmatch(r"[01]([.,]0*)?", cell))


def says_out(cells: TextArray, meaning: str = "in_service") -> BoolArray:
    """By row. In a column that means "out_of_service", any mark but a no or a 0 says so."""
    if meaning == "in_service":
        return _by_cell(cells, lambda cell: _is_out(cell) is True)
    return _by_cell(cells, lambda cell: plain(cell) not in {*_NO, "", "nan"} and not _is_zero(cell))


def unclear_statuses(cells: TextArray) -> list[str]:
    """A notice of the words that decide nothing. "Open" stops power, but lets water through."""
    unknown = [cell for cell in dict.fromkeys(cells.tolist()) if _is_out(cell) is None]
    notice = f"Kept the links whose status is {listed(unknown)}. Use 0 to leave one out."
    return [notice] * bool(unknown)


def _by_cell(cells: TextArray, test: Callable[[str], bool]) -> BoolArray:
    values: list[str] = cells.tolist()
    verdicts = {value: test(value) for value in set(values)}
    return np.array([verdicts[value] for value in values], dtype=np.bool_)


def _is_zero(cell: str) -> bool | None:
    """None if it is not a number."""
    try:
        return float(cell.replace(",", ".")) == 0
    except ValueError:
        return None


def _is_out(cell: str) -> bool | None:
    if (is_zero := _is_zero(cell)) is not None:
        return is_zero
    return plain(cell) in _OUT if plain(cell) in _OUT | _IN else None


def states_directions(heading: str, cells: TextArray) -> bool:
    words = _DIRECTION_COLUMNS.get(plain(heading), {})
    return any((np.strings.lower(cells[:1000]) == word).any() for word in words)


def stated_directions(usual: Directions, columns: Mapping[str, TextArray]) -> Directions:
    """A link's own cell counts for more than what its file says of all."""
    for name, cells in columns.items():
        if words := _DIRECTION_COLUMNS.get(plain(name)):
            spelt = np.strings.lower(cells)
            for word, is_directed in words.items():
                usual[spelt == word] = Direction.of(is_directed)
    return usual

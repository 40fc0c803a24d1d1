"""Reads the columns that say whether a link is in service, and which way it leads."""

from collections.abc import Mapping

import numpy as np

from gpurel.model.arrays import BoolArray, TextArray
from gpurel.model.network import Direction, Directions
from gpurel.model.words import listed, plain

_OUT = {"false", "no", "n", "off", "out", "outofservice", "inactive", "disabled"}
_IN = {"", "true", "yes", "y", "on", "in", "inservice", "active", "enabled", "up", "ok"}
# Gephi's tables have the first.
_DIRECTION_COLUMNS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False},
}


def out_of_service(cells: TextArray, notices: list[str]) -> BoolArray:
    values: list[str] = cells.tolist()
    verdicts = {value: _is_out(value) for value in dict.fromkeys(values)}
    # "Open" stops a power line and lets water through, so such words decide nothing.
    if unknown := [value for value, verdict in verdicts.items() if verdict is None]:
        notices.append(f"Kept the links whose status is {listed(unknown)}. Use 0 to leave one out.")
    return np.array([verdicts[value] is True for value in values], dtype=np.bool_)


def _is_out(value: str) -> bool | None:
    try:
        return float(value.replace(",", ".")) == 0
    except ValueError:
        word = plain(value)
        return word in _OUT if word in _OUT | _IN else None


def stated_directions(usual: Directions, columns: Mapping[str, TextArray]) -> Directions:
    """A link's own cell counts for more than what its file says of all."""
    for name, cells in columns.items():
        if words := _DIRECTION_COLUMNS.get(plain(name)):
            spelt = np.strings.lower(cells)
            for word, is_directed in words.items():
                usual[spelt == word] = Direction.of(is_directed)
    return usual

"""Marks each value that the trials do not support. Its interval holds all the same."""

from collections.abc import Mapping, Sequence
from typing import Any

from gpurel.formulas.indices import Estimate, is_unresolved
from gpurel.formulas.spectrum import MOST_ROOM

# Each stands or falls with the chance of being down.
_FOLLOWERS = {
    "unavailability": (
        "availability",
        "failure_frequency",
        "mean_up_time",
        "mean_down_time",
        "gain",
    ),
    "unavailability_before": ("gain",),
    "failure_probability": ("reliability", "density", "hazard"),
    "reliability": ("hazard",),
}
_ROWS = ("importance", "cuts", "pairs", "signature", "curve")
_ENDS = {"value", "low", "high"}


def with_marks(parts: Mapping[str, Any]) -> dict[str, Any]:
    """From the fields of a Result."""
    marked = {name: _marked(parts[name]) for name in ("indices", "limits") if name in parts}
    if (size := parts.get("limits", {}).get("smallest_cut")) is not None:
        marked["limits"]["smallest_cut"] = size._doubted()
    down = parts.get("indices", {}).get("unavailability")
    lacks_hits = down is not None and is_unresolved(down)
    for name in filter(parts.get, _ROWS):
        _mark_rows(parts[name], lacks_hits and name != "pairs")
    return {**parts, **marked}


def _marked(indices: Mapping[str, Estimate]) -> dict[str, Estimate]:
    doubted = _with_followers([name for name, index in indices.items() if is_unresolved(index)])
    return {name: index._doubted() if name in doubted else index for name, index in indices.items()}


def _mark_rows(rows: Sequence[dict[str, Any]], is_all_in_doubt: bool) -> None:
    names = [
        name for name, ends in rows[0].items() if isinstance(ends, dict) and ends.keys() == _ENDS
    ]
    for name in names:
        followers = _with_followers([name]).intersection(names)
        for row in rows:
            value, high = row[name]["value"], row[name]["high"]
            if is_all_in_doubt or high is None or high > MOST_ROOM * (value or 0):
                for ends in map(row.__getitem__, followers):
                    if ends["low"] != ends["high"]:
                        ends["supported"] = False


def _with_followers(names: list[str]) -> set[str]:
    return {each for name in names for each in (name, *_FOLLOWERS.get(name, ()))}

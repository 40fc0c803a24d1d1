"""Gives a source's edge columns the names that gpurel knows them by."""

from collections.abc import Mapping

from gpurel.arrays import TextArray
from gpurel.errors import InputError
from gpurel.options import one_of
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading
from gpurel.readers.tables.end_columns import find_column
from gpurel.words import listed, plain, quoted, suggestion

_OURS = ["failure_rate", "mtbf", "repair_rate", "mttr", "availability", "length", "capacity"]
_OURS += ["failure_probability", "delay", "weibull_scale", "weibull_shape", "series", "in_service"]
_BY_PLAIN_NAME = {plain(name): name for name in _OURS}
_BY_PLAIN_NAME |= dict.fromkeys(["status", "brstatus", "active", "enabled"], "in_service")
_BY_PLAIN_NAME["unavailability"] = "failure_probability"


def named_columns(
    columns: dict[str, TextArray], reading: Reading, links: Links | None
) -> dict[str, TextArray]:
    """Those of `links` must have every column that the user names. A node table need not."""
    names = list(columns)
    theirs_by_ours = {name: name for name in names if name in _OURS}
    for name in names:
        if ours := _BY_PLAIN_NAME.get(plain(name)):
            theirs_by_ours.setdefault(ours, name)
    for ours, theirs in _mapping(reading).items():
        place = find_column(names, f"column {theirs}" if theirs.isdecimal() else theirs)
        if place is not None:
            theirs_by_ours[one_of(ours, "--column", _OURS)] = names[place]
        elif links is not None:
            hint = suggestion(theirs, names) or f" It has {listed(names) or 'no other columns'}."
            raise links.error(None, f"there is no column {quoted(theirs)}.{hint}")
    renamed = {*theirs_by_ours, *theirs_by_ours.values()}
    others = {name: cells for name, cells in columns.items() if name not in renamed}
    return {ours: columns[theirs] for ours, theirs in theirs_by_ours.items()} | others


def _mapping(reading: Reading) -> dict[str, str]:
    given = reading.columns
    if isinstance(given, Mapping):
        return {ours: str(theirs) for ours, theirs in given.items()}
    mapping = {}
    for text in [given] if isinstance(given, str) else given:
        ours, equals, theirs = str(text).partition("=")
        if not equals:
            raise InputError(f"--column is {text!r}. Write it as OURS=THEIRS, such as length=km.")
        mapping[ours.strip()] = theirs.strip()
    return mapping

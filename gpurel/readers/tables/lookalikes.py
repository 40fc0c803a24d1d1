"""A table declares no nodes, so a name typed in two ways quietly becomes two nodes."""

import re
import unicodedata

from gpurel.words import quoted

# Tables that are longer than this are not typed by hand.
_MOST_NAMES = 100_000
_SLIPS = re.compile(r"\.0*$|[\s,]")


def lookalike_notices(names: list[str]) -> list[str]:
    first_of: dict[str, str] = {}
    for name in names if len(names) <= _MOST_NAMES else ():
        key = _SLIPS.sub("", unicodedata.normalize("NFKC", name).casefold())
        if (first := first_of.setdefault(key, name)) != name:
            return [f"{quoted(first)} and {quoted(name)} look alike, but were read as two nodes."]
    return []

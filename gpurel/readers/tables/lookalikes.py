"""A table declares no nodes, so a name typed in two ways quietly becomes two nodes."""

import re
import unicodedata
from itertools import filterfalse

import numpy as np

from gpurel.model.words import quoted, whole_number_in
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number

# Tables that are longer than this are not typed by hand.
MOST_NAMES = 100_000
_SLIPS = re.compile(r"\.0*$|[\s,]")


def lookalike_notices(names: list[str]) -> list[str]:
    first_of: dict[str, str] = {}
    for name in names if len(names) <= MOST_NAMES else ():
        key = _SLIPS.sub("", unicodedata.normalize("NFKC", name).casefold())
        if (first := first_of.setdefault(key, name)) != name:
            return [f"{quoted(first)} and {quoted(name)} look alike, but were read as two nodes."]
    return []


def join_whole_numbers(links: Links) -> None:
    """Where one end column has 2, and the other has only the likes of 2.0."""
    if not any(map(whole_number_in, filterfalse(str.isalnum, links.names(MOST_NAMES)))):
        return
    names = links.names()
    others, floats = sorted(
        ([names[at] for at in np.unique(side).tolist()] for side in links.ends().T),
        key=lambda column: all(map(whole_number_in, column)),
    )
    spellings = {name: whole for name in floats if (whole := whole_number_in(name))}
    numbers = list(filter(is_number, others))
    if (
        len(spellings) == len(floats)
        and numbers
        and all(n.lstrip("-").isdecimal() for n in numbers)
    ):
        links.same_nodes = spellings
        links.notices.append(
            f"One column has its whole numbers as {quoted(floats[0])} and the like, so that "
            f"was read as the node {quoted(spellings[floats[0]])}."
        )

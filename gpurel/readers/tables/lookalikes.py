"""A table declares no nodes, so a name typed in two ways quietly becomes two nodes."""

import re
import unicodedata
from itertools import filterfalse

import numpy as np

from gpurel.model.words import plain, quoted, whole_number_in
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number

# Tables that are longer than this are not typed by hand.
MOST_NAMES = 100_000
_SLIPS = re.compile(r"\.0*$|[\s,]")
_WITH_PHASES = re.compile(r"(.+?)((?:\.[0-4]){1,4})")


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


def join_phases(links: Links, end_headings: list[str]) -> None:
    """OpenDSS writes a bus with its phases after it, so b.1.2.3 and b.1 are both the bus b."""
    if not end_headings or not all("bus" in plain(each) for each in end_headings):
        return
    matches = [match for match in map(_WITH_PHASES.fullmatch, links.names()) if match]
    phases = [match[2].split(".")[1:] for match in matches]
    # A numbering such as 4.1.1 and 4.2 is no list of phases.
    if not matches or any(len(set(each) - {"0"}) < len(each) - each.count("0") for each in phases):
        return
    example = next((match for match in matches if match[2].startswith(".1.2.3")), matches[0])
    is_opendss = [*map(plain, end_headings)] == ["bus1", "bus2"]
    if example[2].startswith(".1.2.3") or (is_opendss and max(map(len, phases)) > 1):
        links.same_nodes |= {match[0]: match[1] for match in matches}
        links.notices.append(
            f"The digits after a dot list a bus's phases, so {quoted(example[0])} was read as the "
            f"node {quoted(example[1])}. To keep the names whole, give --source-column and "
            "--target-column."
        )
    elif is_opendss and not is_number(example[0]):
        links.notices.append(
            f"{quoted(example[0])} was read as a node of its own. If the digit after the dot is a "
            "phase, as in OpenDSS, remove it from each name."
        )

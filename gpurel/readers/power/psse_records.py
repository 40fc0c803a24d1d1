"""Splits a PSS/E RAW file into its sections and their records.

The parsers on offer each refuse some of the versions from 30 to 35, so gpurel has its own. It reads
only the few fields that say what is joined.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from gpurel.model.words import plain
from gpurel.readers.files.document import Document
from gpurel.readers.files.text import lines_of
from gpurel.readers.links import Links
from gpurel.readers.tables.cells import is_number

_OLDEST, _NEWEST = 30, 35
# A comma or a run of blanks ends a field, and a slash outside quotes starts a comment.
_FIELD = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^\s,/'"]*))\s*,?""")
# In the order of a file, each with the versions that have it there, and the words that may name it.
_SECTIONS = [
    ("bus", range(30, 36), "bus"),
    ("load", range(30, 36), "load"),
    ("fixed shunt", range(31, 36), "fixed(bus)?shunt"),
    ("generator", range(30, 36), "generator"),
    ("branch", range(30, 36), "(nontransformer)?branch"),
    ("switch", range(34, 36), "systemswitchingdevice"),
    ("transformer", range(30, 36), "transformer"),
    ("area", range(30, 36), "area(interchange)?"),
    ("dc line", range(30, 36), "twoterminaldc.*"),
    ("vsc line", range(30, 36), "(vsc|voltagesource).*"),
    ("switched shunt", range(30, 31), "switchedshunt"),
    ("impedance correction", range(30, 36), ".*impedancecorrection"),
    ("dc grid", range(30, 36), "multiterminaldc.*"),
    ("line group", range(30, 36), "multisection.*"),
    ("zone", range(30, 36), "zone"),
    ("transfer", range(30, 36), "interarea.*"),
    ("owner", range(30, 36), "owner"),
    ("facts", range(30, 36), "facts.*"),
    ("switched shunt", range(31, 36), "switchedshunt"),
    ("gne", range(32, 36), "gne.*"),
    ("induction machine", range(33, 36), "inductionmachine"),
    ("substation", range(34, 36), "substation"),
]


class RawRecord(NamedTuple):
    line: int
    rows: list[list[str]]
    """The fields of each of its lines."""

    def text(self, place: int, row: int = 0) -> str:
        """A field that is left out is empty."""
        return "".join(self.rows[row][place : place + 1])


@dataclass(frozen=True)
class RawCase:
    version: int
    sections: defaultdict[str, list[RawRecord]]


def read_case(document: Document, links: Links) -> RawCase:
    numbered = dropwhile(lambda each: not each[1].strip(), enumerate(lines_of(document.text), 1))
    lines = ((number, text) for number, text in numbered if not text.lstrip().startswith("@!"))
    version = _version(*next(lines, (1, "")), document, links)
    for _title in range(2):
        next(lines, None)
    order = [(name, words) for name, versions, words in _SECTIONS if version in versions]
    sections, place = defaultdict[str, list[RawRecord]](list), 0
    # Newer versions start with the solver's settings, which some programs leave out.
    is_in_settings = version >= 34
    for number, text in lines:
        if not (fields := fields_in(text)):
            continue
        if fields[0].upper() == "Q" and len(fields) == 1:
            return RawCase(version, sections)
        if fields == ["0"]:
            place = 0 if is_in_settings else _next_section(place, text, order)
            is_in_settings = False
        elif place < len(order) and not (is_in_settings and not fields[0].isdecimal()):
            name, is_in_settings = order[place][0], False
            rows = [fields, *_further_rows(name, fields, lines)]
            sections[name].append(RawRecord(number, rows))
    if place <= [name for name, _ in order].index("transformer"):
        cause = f"the file ends inside the {order[place][0]} data. Is it cut off?"
        raise links.error(document.last_line, cause)
    return RawCase(version, sections)


def fields_in(text: str) -> list[str]:
    fields, at = [], 0
    while (match := _FIELD.match(text, at)) and match[0].strip():
        fields.append((match[1] or match[2] or match[3] or "").strip())
        at = match.end()
    return fields


def _version(line: int, text: str, document: Document, links: Links) -> int:
    fields = [*fields_in(text), "", "", ""]
    if not all(not field or is_number(field) for field in fields[:3]):
        raise links.error(line, "a PSS/E RAW file starts with IC, SBASE and its version.")
    if fields[0] == "1":
        cause = "this PSS/E RAW file has only the changes to another case (IC is 1)."
        raise links.error(line, f"{cause} Save the whole case.")
    in_comment = re.search(r"PSS\S*E[- ]?(\d\d)", text)
    if stated := fields[2].partition(".")[0] or (in_comment and in_comment[1]):
        if not (stated.isdecimal() and _OLDEST <= int(stated[:9]) <= _NEWEST):
            raise links.error(
                line,
                f"this is PSS/E RAW version {stated}, and gpurel reads versions {_OLDEST} to "
                f"{_NEWEST}. Save the case in one of those.",
            )
        return int(stated)
    # Version 30 is the last that does not state its number, and the last with no fixed shunts.
    version = 33 if re.search("(?i)fixed (bus )?shunt", document.text) else 30
    links.notices.append(f"The file does not state its version, so it is read as PSS/E {version}.")
    return version


def _next_section(place: int, text: str, order: list[tuple[str, str]]) -> int:
    """The comment on a section's last line names the next, which matters if one is left out."""
    if named := re.search(r"(?i)begin(.*?)data", text):
        later = range(place + 1, len(order))
        return next((at for at in later if re.fullmatch(order[at][1], plain(named[1]))), place + 1)
    return place + 1


def _further_rows(
    section: str, first: list[str], lines: Iterator[tuple[int, str]]
) -> list[list[str]]:
    """A record's later lines may be empty or hold a lone 0, so they are counted and not judged."""
    count = 2 if section in ("dc line", "vsc line") else 0
    if section == "transformer":
        count = 3 if "".join(first[2:3]) in ("", "0") else 4
    return [fields_in(next(lines, (0, ""))[1]) for _ in range(count)]

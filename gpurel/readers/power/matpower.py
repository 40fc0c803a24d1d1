"""MATPOWER cases, with the switches that PowerModels adds to them."""

import re
from collections.abc import Iterator

from gpurel.model.network import Direction
from gpurel.model.words import counted, quoted
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links
from gpurel.readers.power.matlab import MatrixRows, Script, number_at, read_script
from gpurel.readers.power.matpower_loads import read_utility

_ISOLATED = 4
_LEAST_WIDTHS = {"branch": 2, "dcline": 3, "switch": 5}
# The columns that decide what is joined, and by how much. Code may change others unremarked.
_TELLING = {
    "bus": {"1", "2", "BUS_I", "BUS_TYPE"},
    "branch": {"1", "2", "6", "11", "F_BUS", "T_BUS", "RATE_A", "BR_STATUS"},
    "dcline": {"1", "2", "3", "10", "11", "F_BUS", "T_BUS", "BR_STATUS", "PMIN", "PMAX"},
    "switch": {"1", "2", "5", "6", "7"},
}
_ASSIGNMENT = re.compile(
    rf"(?:^|[;,\s])(?:(?:\w+\.)?({'|'.join(_TELLING)})\s*(?:\(([^=;]*(?:[=~<>]=[^=;]*)*)\))?|mpc)"
    r"\s*=(?!=)"
)
_MOST_NAMED = 5

_Link = tuple[dict[str, str], Direction]


def read_matpower(document: Document, links: Links) -> None:
    script = read_script(document, [*_TELLING, "gen"], links)
    for name in "bus", "branch":
        if name not in script.matrices:
            raise links.error(document.last_line, f"there is no {name} matrix. Is it cut off?")
    links.are_all_distinct = True
    isolated = set()
    for line, row in script.matrices["bus"]:
        links.add_node(bus := _bus(row[0], links, line), line)
        if number_at(row, 1) == _ISOLATED and not document.reading.keep_out_of_service:
            isolated.add(bus)
    for kind, describe in ("branch", _branch), ("dcline", _dc_line), ("switch", _switch):
        for line, row in _even(script.matrices.get(kind, []), kind, links):
            ends = [_bus(word, links, line) for word in row[:2]]
            data, direction = describe(row)
            if kind == "dcline" and number_at(row, 9) < 0 >= number_at(row, 10):
                ends.reverse()
            data["kind"] = kind
            data |= {} if isolated.isdisjoint(ends) else {"in_service": "0"}
            links.add_link(ends[0], ends[1], line, data, direction)
    links.require_declared_ends()
    links.not_nodes |= isolated
    if isolated:
        links.notices.append(
            f"Left out {len(isolated):,} of the buses as isolated (type 4), with their links."
        )
    links.notices += _notices(script)
    links.utility = read_utility(script)


def _branch(row: list[str]) -> _Link:
    data = {name: row[at] for at, name in ((2, "r"), (3, "x"), (10, "in_service")) if at < len(row)}
    rating = _rating(row, 5)
    return data | {"rate_a": rating, "capacity": rating}, Direction.TWO_WAY


def _dc_line(row: list[str]) -> _Link:
    """Its flow lies between two limits, which may both have one sign."""
    least, most = number_at(row, 9), number_at(row, 10)
    is_one_way = (least >= 0 < most) or (least < 0 >= most)
    rating = str(max(-least, most) if is_one_way else min(-least, most)) if row[10:] else "inf"
    data = {"in_service": row[2], "rate_a": rating, "capacity": rating}
    return data, Direction.of(is_one_way)


def _switch(row: list[str]) -> _Link:
    is_closed, rating = number_at(row, 4) != 0 and number_at(row, 6) != 0, _rating(row, 5)
    data = {"in_service": str(int(is_closed)), "rate_a": rating, "capacity": rating}
    return data, Direction.TWO_WAY


def _rating(row: list[str], place: int) -> str:
    """0 stands for no limit."""
    return "inf" if place >= len(row) or number_at(row, place) == 0 else row[place]


def _even(rows: MatrixRows, kind: str, links: Links) -> MatrixRows:
    width = max([_LEAST_WIDTHS[kind], *(len(row) for _, row in rows)])
    for line, row in rows:
        if len(row) < width:
            raise links.error(line, f"this {kind} has {len(row)} columns, not {width}.")
    return rows


def _notices(script: Script) -> Iterator[str]:
    edits = [(line, text) for line, text in script.code if _could_change_links(text)]
    if edits:
        named = ", ".join(f"line {line}: {quoted(text)}" for line, text in edits[:_MOST_NAMED])
        yield (
            f"Did not run {counted(len(edits), 'line')} of code that may change the links "
            f"({named}). To apply it, save the case with MATPOWER's savecase(), and read that."
        )
    if any(re.match(r"\w+\.(branchdc|dcbranch)\s*=", text) for _, text in script.code):
        yield "Left out the case's DC grid (branchdc) and its converters."


def _could_change_links(code: str) -> bool:
    for match in _ASSIGNMENT.finditer(code):
        columns = re.search(r",\s*(\[[^\]]*\]|[\w.]+)\s*$", match[2] or "")
        words = re.findall(r"[^\s,\[\]]+", columns[1]) if columns else []
        # MATPOWER names its columns in capitals. Anything else could be any column.
        names = [word.rpartition(".")[2] for word in words]
        is_plain = names and all(re.fullmatch(r"\d+|[A-Z][A-Z_\d]+", name) for name in names)
        is_deletion = re.match(r"\s*\[\s*\]", code[match.end() :])
        if not is_plain or is_deletion or _TELLING[match[1]].intersection(names):
            return True
    return False


def _bus(word: str, links: Links, line: int) -> str:
    """These are MATLAB numbers, so 7 and 7.0 are one bus."""
    try:
        if float(word).is_integer():
            return str(int(float(word)))
    except ValueError:
        pass
    raise links.error(line, f"expected a bus number, but found {quoted(word)}.")

"""DIMACS: edges for colouring and cliques, arcs for shortest paths and flows."""

from gpurel.model.network import Direction
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.graphs import numbered
from gpurel.readers.links import Links

_ARC_COLUMNS = {"sp": ["length"], "max": ["capacity"], "min": ["least flow", "capacity", "cost"]}
_NOT_LINKS = ("n", "v", "d", "x")


def read_dimacs(document: Document, links: Links) -> None:
    lines = document.lines(comment="c")
    line, text = next(lines, (1, ""))
    header = text.split()
    if len(header) < 4 or header[0] != "p":
        raise links.error(line, f"expected `p KIND NODES LINKS`, but found {quoted(text)}.")
    count = numbered.node_count(header[2], document, links, line)
    promised = numbered.whole(header[3], "the number of links", links, line)
    numbered.add_numbered_nodes(links, count)
    columns = _ARC_COLUMNS.get(header[1], ["weight"])
    for line, text in lines:
        words = text.split()
        if words[0] in _NOT_LINKS:
            continue
        # The PACE challenges leave out the letter.
        kind = words.pop(0) if words[0] in ("a", "e") else "e"
        ends = numbered.numbered_ends(words, count, links, line)
        data = dict(zip(columns, words[2:], strict=False))
        links.add_link(*ends, line, data, Direction.of(kind == "a"))
    if promised == 2 * len(links) and Direction.ONE_WAY not in links.directions():
        links.notices.append(
            "The header promises twice the edges listed. Some files count each edge both ways; "
            "if this one does not, it is cut off."
        )
    else:
        numbered.check_link_count(promised, len(links), document, links)

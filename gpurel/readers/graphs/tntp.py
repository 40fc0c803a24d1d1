"""TNTP road networks. Each row is an arc."""

import re

from gpurel.model.network import Direction
from gpurel.readers.files.document import Document
from gpurel.readers.graphs import numbered
from gpurel.readers.links import Links

_METADATA = re.compile(r"<([^>]*)>\s*(\S*)")
_COLUMNS = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]
_HIGHEST_NUMBER = 10**18


def read_tntp(document: Document, links: Links) -> None:
    count = promised = None
    for line, text in document.lines(comment="~"):
        if match := _METADATA.match(text):
            key = " ".join(match[1].upper().split())
            if key == "NUMBER OF NODES":
                count = numbered.node_count(match[2], document, links, line)
            elif key == "FIRST THRU NODE":
                if (first := numbered.whole(match[2], "a node's number", links, line)) > 1:
                    links.notices.append(
                        f"The nodes below {first:,} are zones, which the file bars through traffic "
                        "from (<FIRST THRU NODE>). Here routes may pass through them, so the "
                        "network can look more reliable than it is."
                    )
            elif key == "NUMBER OF LINKS":
                promised = numbered.whole(match[2], "the number of links", links, line)
        elif words := text.replace(";", " ").split():
            if count is None or promised is None:
                cause = "a TNTP network file starts with <NUMBER OF NODES> and <NUMBER OF LINKS>."
                raise links.error(line, cause)
            if not len(links) and words[0][0].isalpha():
                continue  # The headings, without their usual ~
            ends = numbered.numbered_ends(words, _HIGHEST_NUMBER, links, line)
            data = dict(zip(_COLUMNS, words[2:], strict=False))
            links.add_link(*ends, line, data, Direction.ONE_WAY)
    numbered.check_link_count(promised or 0, len(links), document, links)
    # Some cities number their nodes sparsely, and then the count names none.
    if count and all(int(name) <= count for name in links.names()):
        numbered.add_numbered_nodes(links, count)

"""For formats whose header says how many nodes and links there are."""

from gpurel.model.words import quoted
from gpurel.readers.files import limits
from gpurel.readers.files.document import Document
from gpurel.readers.links import Links

_MOST_DIGITS = 30


def whole(word: str, what: str, links: Links, line: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= _MOST_DIGITS):
        raise links.error(line, f"expected {what}, but found {quoted(word)}.")
    return int(word)


def node_count(word: str, document: Document, links: Links, line: int) -> int:
    count, limit = (
        whole(word, "the number of nodes", links, line),
        limits.most_elements(len(document.data)),
    )
    if count > limit:
        cause = (
            f"the header claims {count:,} nodes. The limit for a file of this size is {limit:,}."
        )
        raise links.error(line, cause)
    return count


def add_numbered_nodes(links: Links, count: int) -> None:
    for number in range(1, count + 1):
        links.add_node(str(number))


def numbered_ends(words: list[str], count: int, links: Links, line: int) -> tuple[str, str]:
    """The first two words, which must be node numbers from 1 to `count`."""
    if len(words) < 2:
        raise links.error(line, "a link needs two ends. Is the file cut off?")
    source, target = (whole(word, "a node's number", links, line) for word in words[:2])
    for end in (source, target):
        if not 1 <= end <= count:
            raise links.error(line, f"node {end} is outside the header's 1 to {count}.")
    return str(source), str(target)


def check_link_count(promised: int, found: int, document: Document, links: Links) -> None:
    counts = f"header promises {promised:,} entries, but the file has {found:,}."
    if found < promised:
        raise links.error(document.last_line, f"the {counts} Is it cut off?")
    if found > promised:
        links.notices.append(f"The {counts} All were read.")

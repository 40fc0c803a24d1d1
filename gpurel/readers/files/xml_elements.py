"""XML as a stream of elements with their line numbers, and with no entity expansion."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from gpurel.readers.files.limits import MAX_NESTING
from gpurel.readers.links import Links

_CHUNK_CHARACTERS = 2**18


@dataclass(slots=True)
class Element:
    tag: str
    """With no namespace prefix, since files disagree about namespaces."""
    attributes: dict[str, str]
    line: int
    parent: "Element | None"
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def require(self, attribute: str, links: Links) -> str:
        if attribute not in self.attributes:
            raise links.error(self.line, f"this <{self.tag}> has no {attribute}.")
        return self.attributes[attribute].strip()

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def below(self, tag: str) -> Iterator["Element"]:
        """At any depth."""
        for child in self.children:
            yield from [child] if child.tag == tag else child.below(tag)

    def inherited(self, attribute: str) -> str | None:
        """The attribute here, or on the nearest element around this one that has it."""
        if attribute in self.attributes or self.parent is None:
            return self.attributes.get(attribute)
        return self.parent.inherited(attribute)


def elements(text: str, tags: Collection[str], links: Links) -> Iterator[Element]:
    """Each element with one of these tags, once it has closed. Its parent does not keep it."""
    parser = expat.ParserCreate()
    # Editors leave blank lines before the declaration, which XML forbids.
    body = text.lstrip()
    skipped_lines = text.count("\n", 0, len(text) - len(body))
    stack: list[Element] = []
    closed: list[Element] = []

    def line() -> int:
        return parser.CurrentLineNumber + skipped_lines

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) >= MAX_NESTING:
            raise links.error(line(), f"elements nest more than {MAX_NESTING} deep.")
        stack.append(
            Element(tag.rpartition(":")[2], attributes, line(), stack[-1] if stack else None)
        )

    def end(tag: str) -> None:
        element = stack.pop()
        if element.tag in tags:
            closed.append(element)
        elif stack:
            stack[-1].children.append(element)

    def keep_text(piece: str) -> None:
        if stack[-1].pieces or not piece.isspace():
            stack[-1].pieces.append(piece)

    def refuse_entity(*declaration: object) -> None:
        raise links.error(line(), "XML entities are refused, since they can expand without end.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = keep_text
    parser.EntityDeclHandler = refuse_entity
    for offset in range(0, len(body) + 1, _CHUNK_CHARACTERS):
        is_last = offset + _CHUNK_CHARACTERS > len(body)
        try:
            parser.Parse(body[offset : offset + _CHUNK_CHARACTERS], is_last)
        except expat.ExpatError as error:
            cause = f"the XML is broken: {expat.ErrorString(error.code)}."
            if stack and not body.rstrip().endswith(f"{stack[0].tag}>"):
                cause += f" The file ends before </{stack[0].tag}>. Is it cut off?"
            raise links.error(error.lineno + skipped_lines, cause) from None
        yield from closed
        closed.clear()

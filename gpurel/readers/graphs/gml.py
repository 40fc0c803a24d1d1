"""GML. NetworkX's reader refuses parallel links and repeated labels, which real files have."""

import html
import re
import sys
from collections.abc import Iterator

from gpurel.model.network import Direction
from gpurel.model.risks import lists_risks
from gpurel.model.words import quoted
from gpurel.readers.files.document import Document
from gpurel.readers.files.limits import MAX_NESTING
from gpurel.readers.links import Links

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')


def read_gml(document: Document, links: Links) -> None:
    graphs = [record for key, record in _parse(document.text, links) if key == "graph"]
    if len(graphs) != 1 or not isinstance(graphs[0], _List):
        raise links.error(None, f"a GML file has one graph [ ... ], and this has {len(graphs)}.")
    graph = graphs[0]
    direction = Direction.of(("directed", "1") in graph)
    for node in graph.lists("node"):
        name = node.require("id", links)
        links.add_node(name, node.line, node.get("label"))
        if node.get("isGroup") == "1":
            links.groups.add(name)
        for drawn in node.lists("graphics"):
            links.coordinates.add(name, drawn.get("x"), drawn.get("y"), y_falls=True)
        links.describe_node(name, _attributes(node, "id", "label", "isGroup"))
    for edge in graph.lists("edge"):
        source, target = edge.require("source", links), edge.require("target", links)
        links.add_link(source, target, edge.line, _attributes(edge, "source", "target"), direction)
    links.require_declared_ends()


def _attributes(record: "_List", *own: str) -> dict[str, object]:
    data: dict[str, object] = {k: v for k, v in record if k not in own and isinstance(v, str)}
    # A list is a key that is repeated. NetworkX begins one of a single item with a marker.
    for name in filter(lists_risks, [*data]):
        data[name] = [v for k, v in record if k == name and v != "_networkx_list_start"]
    return data


class _List(list[tuple[str, "str | _List"]]):
    """The keys and values between a pair of brackets."""

    __slots__ = ("key", "line")

    def __init__(self, key: str, line: int) -> None:
        self.key, self.line = key, line

    def lists(self, wanted: str) -> Iterator["_List"]:
        return (value for key, value in self if key == wanted and isinstance(value, _List))

    def get(self, wanted: str) -> str | None:
        return next(
            (value for key, value in self if key == wanted and isinstance(value, str)), None
        )

    def require(self, wanted: str, links: Links) -> str:
        value = self.get(wanted)
        if value is None:
            raise links.error(self.line, f"this {self.key} has no {wanted}.")
        return value


def _parse(text: str, links: Links) -> _List:
    stack = [_List("file", 1)]
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif token == '"':
            raise links.error(line, "a quotation mark is never closed.")
        elif key is None:
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = sys.intern(token)
            else:
                raise links.error(line, f"expected a GML key, but found {quoted(token)}.")
        elif token == "]":
            raise links.error(line, f"{quoted(key)} has no value.")
        elif token == "[":
            if len(stack) > MAX_NESTING:
                raise links.error(line, f"brackets nest more than {MAX_NESTING} deep.")
            inner = _List(key, line)
            stack[-1].append((key, inner))
            stack.append(inner)
            key = None
        else:
            line += token.count("\n")
            stack[-1].append((key, html.unescape(token[1:-1]) if token[0] == '"' else token))
            key = None
    if len(stack) > 1:
        cause = f"the file ends inside the {stack[-1].key} that starts on line {stack[-1].line}."
        raise links.error(line, f"{cause} Is it cut off?")
    return stack[0]

"""Graphviz's DOT. NetworkX's reader makes a node of every port."""

from itertools import pairwise, product

from gpurel.model.network import Direction
from gpurel.model.words import counted, quoted
from gpurel.readers.files import limits
from gpurel.readers.files.document import Document
from gpurel.readers.graphs.dot_tokens import tokens
from gpurel.readers.links import Links

DotAttributes = dict[str, str]


def read_dot(document: Document, links: Links) -> None:
    _Parser(document, links).graph()


class _Parser:
    def __init__(self, document: Document, links: Links) -> None:
        self._links = links
        self._tokens = tokens(document.text, links)
        self._next = next(self._tokens)
        self._room = self._most_links = limits.most_elements(len(document.data))
        self._labels: dict[str, str | None] = {}
        self._node_defaults: DotAttributes = {}
        self._is_strict = self._is_directed = False
        self._seen: set[tuple[str, ...]] = set()

    def graph(self) -> None:
        self._is_strict = self._accept("strict")
        self._is_directed = self._accept("digraph")
        if not self._is_directed:
            self._expect("graph")
        self._accept("id")
        self._block({}, depth=1)
        self._accept(";")
        self._expect("end")
        for name, label in self._labels.items():
            self._links.add_node(name, label=label)
        if repeats := self._most_links - self._room - len(self._links):
            self._links.notices.append(
                f"Dropped {counted(repeats, 'repeated link')}: the graph is strict."
            )

    def _block(self, defaults: DotAttributes, depth: int) -> list[str]:
        """Returns the nodes named inside it."""
        if depth > limits.MAX_NESTING:
            raise self._links.error(
                self._next.line, f"braces nest more than {limits.MAX_NESTING} deep."
            )
        self._expect("{")
        defaults, named, outer_node_defaults = dict(defaults), [], self._node_defaults
        while not self._accept("}"):
            if self._accept("edge"):
                defaults |= self._attributes()
            elif self._accept("node"):
                self._node_defaults = self._node_defaults | self._attributes()
            elif self._accept("graph"):
                self._attributes()
            elif not self._accept(";"):
                named += self._statement(defaults, depth)
        self._node_defaults = outer_node_defaults
        return list(dict.fromkeys(named))

    def _statement(self, defaults: DotAttributes, depth: int) -> list[str]:
        line = self._next.line
        groups = [self._group(defaults, depth)]
        if self._accept("="):
            self._name()
            return []
        while self._accept("--") or self._accept("->"):
            groups.append(self._group(defaults, depth))
        attributes = self._attributes()
        named = [name for group in groups for name in group]
        for name in named:
            own = {} if name in self._labels else self._node_defaults
            own = own | attributes if len(groups) == 1 else own
            self._links.describe_node(name, {k: v for k, v in own.items() if k != "label"})
            label = attributes.get("label") if len(groups) == 1 else None
            self._labels[name] = label or self._labels.get(name)
        if len(groups) == len(named) == 1 and "invis" in attributes.get("style", ""):
            self._links.not_nodes.add(named[0])
        for sources, targets in pairwise(groups):
            self._join(sources, targets, defaults | attributes, line)
        return named

    def _group(self, defaults: DotAttributes, depth: int) -> list[str]:
        """A subgraph's nodes, or a list of nodes without their ports."""
        if self._accept("subgraph"):
            self._accept("id")
            return self._block(defaults, depth + 1)
        if self._next.kind == "{":
            return self._block(defaults, depth + 1)
        names: list[str] = []
        while not names or self._accept(","):
            names.append(self._name())
            while self._accept(":"):
                self._name()
        return names

    def _join(self, sources: list[str], targets: list[str], data: DotAttributes, line: int) -> None:
        self._room -= len(sources) * len(targets)
        if self._room < 0:
            cause = (
                f"this makes over {self._most_links:,} links, the limit for a file of this size."
            )
            raise self._links.error(line, cause)
        arrow = data.get("dir", "forward" if self._is_directed else "none")
        if "invis" in data.get("style", ""):
            # It only shapes the drawing.
            data = data | {"in_service": "0"}
        for source, target in product(sources, targets):
            if self._is_strict:
                pair = (source, target) if self._is_directed else tuple(sorted((source, target)))
                if pair in self._seen:
                    continue
                self._seen.add(pair)
            ends = (target, source) if arrow == "back" else (source, target)
            self._links.add_link(*ends, line, data, Direction.of(arrow in ("forward", "back")))

    def _attributes(self) -> DotAttributes:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                if not (self._accept(",") or self._accept(";")):
                    key = self._name()
                    attributes[key] = self._name() if self._accept("=") else "true"
        return attributes

    def _name(self) -> str:
        name = self._expect("id")
        while self._accept("+"):
            name += self._expect("id")
        return name

    def _accept(self, kind: str) -> bool:
        if self._next.kind != kind:
            return False
        self._next = next(self._tokens)
        return True

    def _expect(self, kind: str) -> str:
        token = self._next
        if self._accept(kind):
            return token.text
        if token.kind == "end":
            raise self._links.error(token.line, "the file ends inside the graph. Is it cut off?")
        wanted = {"id": "a name", "end": "the end of the file"}.get(kind, quoted(kind))
        raise self._links.error(token.line, f"expected {wanted}, but found {quoted(token.text)}.")

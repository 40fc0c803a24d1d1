"""Networks that are Python objects: graphs, matrices, tables, other tools' models, and pairs."""

import sys
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

import numpy as np

from gpurel.model.errors import InputError
from gpurel.model.network import Direction
from gpurel.readers.gis.sources import has_lines, read_geoframe
from gpurel.readers.links import Links
from gpurel.readers.power.pandapower import read_net
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.tables.frames import is_a, read_frame
from gpurel.readers.tables.matrices import add_matrix_entries
from gpurel.readers.water.wntr import read_wntr

_PAIRS_AT_ONCE = 10_000


def read_object(source: Any, reading: Reading, purpose: Purpose) -> Links:
    # A library that was never imported cannot have made the object.
    sparse = sys.modules.get("scipy.sparse")
    if is_a(source, "networkx", "Graph"):
        return _read_graph(source)
    if is_a(source, "pandas", "DataFrame"):
        read = read_geoframe if has_lines(source) else read_frame
        read(source, reading, links := Links("the table", purpose))
        return links
    if is_a(source, "pandapower.auxiliary", "pandapowerNet"):
        read_net(source, links := Links("the pandapower network"))
        return links
    if is_a(source, "wntr.network", "WaterNetworkModel"):
        read_wntr(source.to_dict(), links := Links("the WNTR model", purpose))
        return links
    if sparse and sparse.issparse(source):
        return _read_sparse(source, reading)
    if isinstance(source, Iterable) and not isinstance(source, bytes | dict):
        return _read_pairs(np.asarray(source) if hasattr(source, "__array__") else source)
    raise InputError(
        'A network is a file name, "topohub:KEY", a NetworkX graph, a SciPy sparse matrix, a '
        "pandas table, a pandapower or WNTR model, or an "
        f"array of pairs, but this is of type {type(source).__name__}."
    )


class _Names(dict[object, str]):
    """Names are text, but the nodes 1 and "1" must not become one."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __missing__(self, node: object) -> str:
        name = str(node)
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        self[node] = name
        return name


def _read_graph(graph: Any) -> Links:
    links, names = Links("the graph"), _Names()
    for node, data in graph.nodes(data=True):
        label = data.get("label")
        links.add_node(names[node], label=None if label is None else str(label))
        links.describe_node(names[node], {k: v for k, v in data.items() if k != "label"})
    links.describe_graph(graph.graph)
    direction = Direction.of(graph.is_directed())
    for source, target, data in graph.edges(data=True):
        links.add_link(names[source], names[target], data=data, direction=direction)
    return links


def _read_sparse(matrix: Any, reading: Reading) -> Links:
    links = Links("the matrix")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise links.error(None, f"an adjacency matrix is square, but its shape is {matrix.shape}.")
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    names = [str(number) for number in range(matrix.shape[0])]
    add_matrix_entries(links, names, entries.row, entries.col, entries.data, reading)
    return links


def _read_pairs(pairs: Any) -> Links:
    links, names = Links("the array of pairs"), _Names()
    if isinstance(pairs, np.ndarray) and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise links.error(
            None,
            f"its shape is {pairs.shape}, not (edges, 2). "
            "For an adjacency matrix, pass scipy.sparse.coo_array(matrix).",
        )
    remaining = iter(pairs)
    while some := list(islice(remaining, _PAIRS_AT_ONCE)):
        ends = []
        for place, pair in enumerate(some, len(links)):
            is_collection = type(pair) is tuple or isinstance(pair, Collection)
            if not is_collection or isinstance(pair, (str, bytes)) or len(pair) != 2:
                raise links.error(None, f"item {place} is {pair!r}, not a pair of nodes.")
            for node in pair.tolist() if isinstance(pair, np.ndarray) else pair:
                try:
                    ends.append(names[node])
                    is_missing = node is None or bool(node != node)
                except TypeError:
                    is_missing = True
                if is_missing:
                    raise links.error(None, f"item {place} has {node!r}, which is not a node.")
        links.add_links(ends, {})
    return links

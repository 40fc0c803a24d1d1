"""What was read from a network, before any time is spent on it."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from gpurel import graphs
from gpurel.network import Network
from gpurel.readers import Reading, ReadingOptions, read_network


def inspect(
    network: object,
    *,
    nodes: Iterable[str] = (),
    directed: bool = False,
    **reading: Unpack[ReadingOptions],
) -> dict[str, Any]:
    """Read a network and describe it.

    Parameters
    ----------
    network : path, str, NetworkX graph, SciPy sparse matrix or array of pairs
    nodes : iterable of str
        Nodes to look up, each by its id or by a label that is unique.
    directed : bool
        Keep opposite arcs apart. Components and bridges still ignore direction.
    **reading
        `format`, `source_column` and the other options in docs/input.md.

    Returns
    -------
    dict
        What `gpurel inspect --json` prints.

    Raises
    ------
    InputError
        The network or an option is wrong.

    Examples
    --------
    >>> inspect([("a", "b"), ("a", "b"), ("b", "c")])["network"]
    {'nodes': 3, 'edges': 3, 'components': 1, 'bridges': 1, 'parallel_links': 1, 'columns': []}
    """
    graph = read_network(network, Reading(directed=directed, **reading))
    repeats = int(np.count_nonzero(graphs.repeats(graph.ends, directed=directed)))
    summary = {**graph.summary(), "parallel_links": repeats, "columns": list(graph.columns)}
    report: dict[str, Any] = {"network": summary, "notices": list(graph.notices)}
    if found := [_describe(graph, name) for name in ([nodes] if isinstance(nodes, str) else nodes)]:
        report["nodes"] = found
    return report


def _describe(network: Network, name: str) -> dict[str, Any]:
    node = network.find_node(str(name))
    edges = int(np.count_nonzero(network.ends == node))
    return {
        "id": network.names[node],
        "label": network.labels.get(network.names[node]),
        "edges": edges,
    }

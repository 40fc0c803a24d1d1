"""What was read from a network, before any time is spent on it."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from gpurel.model import graphs
from gpurel.model.cells import Cells
from gpurel.model.criteria.diagnosis import direction_notices, how_split, way_to_join
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import ReadingOptions
from gpurel.model.risks import Risks
from gpurel.model.units import KINDS, Kind
from gpurel.output.progress import reading_progress
from gpurel.readers.columns.meanings import idle_units
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.side_tables.node_table import NodeTable
from gpurel.readers.side_tables.risks import named_risks, read_risks

_BARE = {
    Kind.TIME: "hours (none given)",
    Kind.RATE: "1/hour (none given)",
    Kind.SHARE: "0 to 1",
    Kind.LENGTH: "that of the rate (none given)",
    Kind.RATE_PER_LENGTH: "1/hour, for each unit of length (none given)",
    "delay": "that of --max-delay (none given)",
}


def inspect(
    network: object,
    *,
    nodes: Iterable[str] = (),
    directed: bool = False,
    node_table: object = None,
    risk_table: object = None,
    **reading: Unpack[ReadingOptions],
) -> dict[str, Any]:
    """Read a network and describe it.

    Parameters
    ----------
    network : path, NetworkX graph, pandas table, pandapower or WNTR model, matrix or pairs
    nodes : iterable of str
        Nodes to look up, each by its id or by a label that is unique.
    directed : bool
        Keep opposite arcs apart. Components and bridges still ignore direction.
    node_table, risk_table : path, or dict of dicts, optional
        For shared-risk groups. Those in the links' own `risks` column need neither.
    **reading
        `format`, `source_column` and the other options in docs/reference/input.md.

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
    how = Reading(directed=directed, **reading)
    table = NodeTable(node_table, how)
    with reading_progress(quiet=False) as progress:
        purpose = Purpose(only_looks=True, progress=progress, places_of_nodes=table.places)
        graph = read_network(network, how, purpose)
    repeats = int(np.count_nonzero(graphs.repeats(graph.ends, graph.is_one_way(directed))))
    summary = {**graph.summary(), "parallel_links": repeats, "columns": list(graph.columns)}
    report: dict[str, Any] = {"network": summary, "units": {}, "notices": []}
    notices = [*graph.notices, *direction_notices(graph, directed), *idle_units(how, graph.columns)]
    for column in filter(KINDS.__contains__, graph.columns):
        try:
            report["units"][column] = _unit_taken(graph.edge_cells, column)
        except InputError as error:
            notices.append(str(error))
    if len(graph.component_sizes) > 1:
        notices.append(f"{how_split(graph)} {way_to_join(graph)}")
    node_cells = table.cells(graph, notices)
    if risk_table is None:
        risks = named_risks(graph, node_cells)
    else:
        risks = read_risks(risk_table, graph, node_cells, how, notices)
    if risks:
        report["risks"] = _describe_risks(graph, risks)
    report["notices"] = notices
    if found := [_describe(graph, name) for name in ([nodes] if isinstance(nodes, str) else nodes)]:
        report["nodes"] = found
    return report


def _unit_taken(cells: Cells, column: str) -> str:
    units = [unit.text for unit in cells.units_in_cells(column).values()]
    if cells.is_bare(column):
        units.append(_BARE.get(column) or _BARE[KINDS[column]])
    elif column in cells.units and (stated := cells.unit_of(column)):
        units.insert(0, stated.text)
    return ", ".join(dict.fromkeys(units))


def _describe_risks(network: Network, risks: Risks) -> list[dict[str, Any]]:
    edges, nodes = (
        np.bincount(rows[:, 1], minlength=len(risks)).tolist()
        for rows in (risks.of_edges, risks.of_nodes)
    )
    lost = risks.nodes_cut_off(network.node_count, network.ends).tolist()
    rows = zip(risks.names, edges, nodes, lost, strict=True)
    return [dict(zip(("name", "edges", "nodes", "cuts_off"), row, strict=True)) for row in rows]


def _describe(network: Network, name: str) -> dict[str, Any]:
    node = network.find_node(str(name))
    edges = int(np.count_nonzero(network.ends == node))
    return {
        "id": network.names[node],
        "label": network.labels.get(network.names[node]),
        "edges": edges,
    }

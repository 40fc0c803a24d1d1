"""What was read from a network, before any time is spent on it."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from gpurel.analyses.keywords import spelled_out
from gpurel.analyses.saving import checked_path, write_file
from gpurel.model import graphs
from gpurel.model.argument_types import NetworkSource
from gpurel.model.criteria.diagnosis import direction_notices, how_split, way_to_join
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.option_groups import ReadingOptions
from gpurel.model.options import InspectOptions, only
from gpurel.model.risks import Risks
from gpurel.model.units import KINDS
from gpurel.output.csv_rows import csv_text
from gpurel.output.link_rows import link_rows
from gpurel.output.progress import reading_progress
from gpurel.readers.columns.meanings import unit_taken
from gpurel.readers.inputs import read_inputs
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.side_tables.risks import named_risks


@spelled_out
def inspect(network: NetworkSource, **options: Unpack[InspectOptions]) -> dict[str, Any]:
    """Read a network and describe it.

    Parameters
    ----------
    network : path, NetworkX graph, pandas table, pandapower or WNTR model, matrix or pairs
    nodes : iterable of str
        Nodes to look up, each by its id or by a label that is unique.
    directed : bool
        Keep opposite arcs apart. Components and bridges still ignore direction.
    link_table, node_table, type_table, risk_table : path, pandas table or dict, optional
        As in `availability`. Groups in the links' own `risks` column need no table.
    output : path, optional
        A .csv file to save the links in, with their names and columns. It can be edited, and then
        given as `link_table`.
    **options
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
    given, directed = {"network": network, **options}, options.get("directed", False)
    how = Reading(directed=directed, **only(ReadingOptions, options))
    path, nodes = checked_path("output", given, (".csv",)), options.get("nodes", ())
    with reading_progress(quiet=False) as progress:
        inputs = read_inputs(given, how, Purpose(only_looks=True, progress=progress))
    graph, account = inputs.network, inputs.account
    account.use_all()
    repeats = int(np.count_nonzero(graphs.repeats(graph.ends, graph.is_one_way(directed))))
    summary = {**graph.summary(), "parallel_links": repeats, "columns": list(graph.columns)}
    notices = [*inputs.notices, *direction_notices(graph, directed), *account.notices()]
    report: dict[str, Any] = {"network": summary, "units": {}, "notices": notices}
    for column in filter(KINDS.__contains__, graph.columns):
        try:
            report["units"][column] = unit_taken(graph.edge_cells, column)
        except InputError as error:
            notices.append(str(error))
    if len(graph.component_sizes) > 1:
        notices.append(f"{how_split(graph)} {way_to_join(graph)}")
    report["account"] = account.rows()
    if risks := graph.risks or named_risks(graph):
        report["risks"] = _describe_risks(graph, risks)
    names = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
    if found := [_describe(graph, name) for name in names if name is not None]:
        report["nodes"] = found
    if path:
        write_file(path, csv_text(link_rows(graph, how)))
    return report


def _describe_risks(network: Network, risks: Risks) -> list[dict[str, Any]]:
    edges, nodes = (
        np.bincount(rows[:, 1], minlength=len(risks)).tolist()
        for rows in (risks.of_edges, risks.of_nodes)
    )
    lost = risks.nodes_cut_off(network.node_count, network.ends).tolist()
    rows = zip(risks.names, edges, nodes, lost, strict=True)
    return [dict(zip(("name", "edges", "nodes", "cuts_off"), row, strict=True)) for row in rows]


def _describe(network: Network, name: object) -> dict[str, Any]:
    node = network.find_node(str(name))
    edges = int(np.count_nonzero(network.ends == node))
    return {
        "id": network.names[node],
        "label": network.labels.get(network.names[node]),
        "edges": edges,
    }

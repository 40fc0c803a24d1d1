"""The indices, and which elements matter, for elements with rates of their own."""

from typing import Unpack

from gpurel.analyses.delivery import delivered
from gpurel.analyses.steady_state import find_availability
from gpurel.model.argument_types import NetworkSource
from gpurel.model.options import AvailabilityOptions
from gpurel.records.results import ResultData


@delivered
def availability(network: NetworkSource, **options: Unpack[AvailabilityOptions]) -> ResultData:
    """Availability and mean times, where each element has rates of its own.

    docs/reference/rates.md has the rules and the definitions.

    Parameters
    ----------
    network : path, NetworkX graph, pandas table, pandapower or WNTR model, matrix or pairs
        Its edges' columns give their rates: `mtbf` or `failure_rate`, and `mttr` or
        `repair_rate`; or `availability` or `failure_probability`.
    node_table : path, or dict of dicts, optional
        The same columns for nodes, such as `dict(graph.nodes(data=True))`. Nodes fail only with
        `fail="nodes"` or `fail="both"`.
    link_table : path, pandas table, or dict of dicts, optional
        More columns for the links. Each row has a link's name, or its `source` and `target`.
    type_table : path, pandas table, or dict of dicts, optional
        The rates of each `type`, for links and nodes that have none of their own.
    failure_rate, mtbf, repair_rate, mttr, failure_probability : float, optional
        The defaults for empty cells.
    failure_rate_per_length : float, optional
        An edge with no failure rate of its own gets this times its `length`.
    risk_table : path, pandas table, or dict of dicts, optional
        The same columns for groups that fail as one. A column `risks` of the edges or the nodes
        lists the groups that each is in, or this table's column `links` lists each group's.
    importance : bool
        Also give `result.importance` and `result.cuts`.
    pairs : path, or dict of pairs to weights, optional
        Give the weighted mean over these pairs of nodes, each of which is up while it is joined.
    method : {"auto", "exact", "masks", "rare"}
    precision : float or str such as "5%", optional
        Run until the unavailability is known to this share of its value. The default is 1%, within
        a fixed budget, unless `trials` is given.
    **options
        The criterion, `trials`, `seed`, `checkpoint` and the rest, as in `estimate`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import networkx as nx
    >>> ring = nx.cycle_graph(4)
    >>> ring.edges[0, 1]["mtbf"] = 100
    >>> result = availability(ring, mtbf=1000, mttr=10, importance=True)
    >>> round(result.indices["unavailability"].value, 6)
    0.002939
    >>> result.cuts[0]["elements"]
    ['0 - 1', '0 - 3']
    """
    return find_availability({"network": network, **options})

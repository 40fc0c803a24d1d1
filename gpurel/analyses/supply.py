"""What each customer gets: how often it is cut off from every source, and for how long."""

from typing import Unpack

from gpurel.analyses.customers import find_supply
from gpurel.analyses.delivery import delivered
from gpurel.model.argument_types import NetworkSource
from gpurel.model.options import SupplyOptions
from gpurel.records.results import ResultData


@delivered
def supply(network: NetworkSource, **options: Unpack[SupplyOptions]) -> ResultData:
    """Each node's outages, the demand that goes unserved, and SAIFI, SAIDI, CAIDI and ASAI.

    A node is supplied while a path of working elements joins it to a source. Protection is ideal,
    switching is instant, and there is no power flow or pressure. docs/reference/supply.md has the
    rules and the definitions.

    Parameters
    ----------
    network : path, NetworkX graph, pandas table, pandapower or WNTR model, matrix or pairs
        Its rates are read as by `availability`.
    sources : node or iterable of nodes, optional
        The default is the file's own, such as a grid's slack buses or EPANET's reservoirs.
    node_table : path, or dict of dicts, optional
        With the columns `demand` and `customers`. The default is the demands that the network's
        own file has, or else 1 at every node but the sources. By default a node with a demand
        has one customer.
    generators : bool
        For a power grid: count every generator as a source, and not only the slack buses.
    tanks, patterns : bool
        For EPANET: count tanks as sources too, and take each demand's mean over its pattern.
    exceed : iterable of float, or str such as "0,50,10%", optional
        Give the chance that more than each of these demands is cut off.
    importance : bool
        Also rank the elements by the unserved demand that they cause.
    method : {"auto", "exact", "masks", "rare"}
    precision : float or str such as "5%", optional
        Run until the unserved demand is known to this share of its value.
    **options
        The rates, `fail`, `trials`, `seed`, `checkpoint` and the rest, as in `availability`.

    Returns
    -------
    Result
        It has `indices`, `nodes` and `exceedance`.

    Examples
    --------
    >>> feeder = [("plant", "farm"), ("farm", "village")]
    >>> table = {"farm": {"demand": 1}, "village": {"demand": 9}}
    >>> result = supply(feeder, sources="plant", node_table=table, mtbf=990, mttr=10)
    >>> round(result.nodes[2]["unavailability"]["value"], 6)
    0.0199
    >>> round(result.indices["demand_not_served"].value, 6)
    0.1891
    """
    return find_supply({"network": network, **options})

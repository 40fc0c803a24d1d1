"""A most reliable topology for so many nodes and edges."""

import math
from random import Random
from typing import Any, Unpack

import numpy as np

from gpurel.analyses.delivery import delivered
from gpurel.analyses.designs.construction import construct
from gpurel.analyses.designs.long_cycles import even_graph
from gpurel.analyses.designs.polish import Polisher
from gpurel.analyses.session import Session
from gpurel.methods.structure.first_levels import first_levels
from gpurel.model import parse
from gpurel.model.ending import carry_on
from gpurel.model.errors import InputError
from gpurel.model.extension import has_extension
from gpurel.model.network import Network
from gpurel.model.options import NewDesignOptions
from gpurel.model.words import counted
from gpurel.records.record import Details, Record
from gpurel.records.results import ResultData
from gpurel.records.topology import Topology

_MOST_EDGES = 100_000


@delivered
def design_new(**options: Unpack[NewDesignOptions]) -> ResultData:
    """The most reliable topology that a search finds, for alike edges and all nodes connected.

    Parameters
    ----------
    nodes, edges : int
    seed, time_limit, output, plot, quiet
        As in `estimate`. gpurel reads a network from the output, whether .csv or .json.

    Returns
    -------
    Result
        It has `edges`, as pairs of numbers from 0, and the low Y_i in `cut_counts`.

    Examples
    --------
    >>> found = design_new(nodes=6, edges=9, seed=1, quiet=True)
    >>> [row["count"] for row in found.cut_counts]
    ['0', '0', '0', '6', '45', '126']
    """
    session = Session("design", options)
    node_count = parse.whole_number(options["nodes"], "--nodes", 2, _MOST_EDGES)
    edge_count = parse.whole_number(options["edges"], "--edges", 0, _MOST_EDGES)
    if edge_count < node_count - 1:
        raise InputError(
            f"{counted(edge_count, 'edge')} cannot connect {node_count:,} nodes. "
            f"That takes at least {node_count - 1:,}."
        )
    with session.begin() as context:
        random = Random(session.seed)
        polisher = Polisher(node_count, even_graph(node_count, edge_count), random, context.watch)
        with session.stoppable():
            polisher.best = construct(node_count, edge_count, random, context.watch)
            if has_extension():
                polisher.run()
        pairs = sorted(map(sorted, polisher.best))
        network = Network(list(map(str, range(node_count))), np.array(pairs))
        session.topology = Topology(network)
        notices = ["This is the best topology that was found. It is not proved to be the best."]
        if edge_count > math.comb(node_count, 2):
            notices.append("There are more edges than pairs of nodes, so some are parallel.")
        if not (counts := polisher.counts):
            notices.append("The search went by degrees and short cycles, and not by exact counts.")
            first = first_levels(network, node_count, carry_on)
            counts = [0] * first.fewest_failures + [*first.cut_counts.values()]
        rows = [{"i": level, "count": str(count)} for level, count in enumerate(counts)]
        details = Details(defaults={}, found={"edges": pairs, "cut_counts": rows}, sample_size=0)
        fields: dict[str, Any] = {"network": network.summary(), "seeds": (session.seed,)}
        return session.finish(
            Record(command="design", notices=tuple(notices), details=details, **fields)
        )

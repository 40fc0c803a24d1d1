"""Which elements to mark in a picture. A result that has not ranked them gets a short run."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpurel.analyses.steady_state import find_availability
from gpurel.model.column_table import ColumnTable
from gpurel.model.elements import Elements
from gpurel.model.errors import Interrupted
from gpurel.model.network import Network
from gpurel.output.plots.panel import Ranking
from gpurel.records.results import ResultData, Rows, Shown
from gpurel.records.topology import Topology

_USUAL_CHANCE = 1e-3
# Of the weakest element's share.
_LEAST_MARKED = 0.05
_SHORT_RUN: dict[str, Any] = {"trials": 8192, "time_limit": 10, "seed": 1, "quiet": True}


def rank(result: Shown) -> Ranking:
    if not isinstance(result, ResultData):
        return Ranking()
    record, topology = result._record, result._topology
    if result._importance:
        return Ranking(_sure(result._importance), is_own=True)
    criterion = record.criterion
    if (
        not (topology and topology.is_small)
        or criterion.is_opaque
        or criterion.pairs
        or criterion.risks
        or result.demand
        or result.run.partial
    ):
        return Ranking()
    given, assumed = criterion.given(), None
    network = topology.network
    if record.command == "estimate":
        if not record.levels.can_go_down:
            return Ranking()
        assumed = _USUAL_CHANCE if record.rates.chance is None else None
        given["failure_probability"] = assumed or record.rates.chance
    elif topology.chances is None:
        return Ranking()
    else:
        network = _with_chances(topology, Elements.of(network, criterion))
    try:
        found = find_availability(given | _SHORT_RUN | {"network": network, "importance": True})
    except Interrupted:
        # Its result is not one that the user asked for.
        raise KeyboardInterrupt from None
    return Ranking(_sure(found._importance), assumed_chance=assumed)


def _sure(importance: ColumnTable) -> Rows:
    """Those that surely cause a fair share of the downtime, with the weakest first."""
    if not importance:
        return []
    shares = importance.estimates("downtime_share")
    is_seen = shares.low > 0
    least = _LEAST_MARKED * shares.value.max(initial=0, where=is_seen)
    places = np.flatnonzero(is_seen & (shares.value >= least))
    keys = importance["birnbaum_rank"][places], importance["downtime_share_rank"][places]
    return importance.rows(places[np.lexsort(keys)])


def _with_chances(topology: Topology, elements: Elements) -> Network:
    assert topology.chances is not None
    network = topology.network
    cells = np.zeros(network.edge_count + network.node_count, np.dtypes.StringDType())
    cells[elements.owners] = [f"{chance:.17e}" for chance in topology.chances.tolist()]
    return replace(
        network,
        columns={**network.columns, "failure_probability": cells[: network.edge_count]},
        node_columns={"failure_probability": cells[network.edge_count :]},
    )

"""The links as they were read, as a table that is both a network and a table for --link-table."""

import numpy as np

from gpurel.model.network import Direction, Network
from gpurel.output.flat_tables import FlatTable
from gpurel.readers.columns.service import states_directions
from gpurel.readers.inputs import link_finder
from gpurel.readers.reading import Reading

_IS_DIRECTED = np.array(["", "true", "false"])
"""By Direction."""


def link_rows(network: Network, reading: Reading) -> FlatTable:
    """It has a row for each link. A column's unit is in its heading."""
    ends = np.array(network.names, object)[network.ends].T.tolist()
    names = link_finder(network, reading).unique_names()
    table = {"link": names, "source": ends[0], "target": ends[1]}
    if network.labels:
        for heading, nodes in zip(("source_label", "target_label"), ends, strict=True):
            table[heading] = [network.labels.get(node, "") for node in nodes]
    said = set(network.directions.tolist())
    has_column = any(states_directions(*column) for column in network.columns.items())
    if not has_column and (Direction.ONE_WAY in said or (reading.directed and any(said))):
        table["directed"] = _IS_DIRECTED[network.directions].tolist()
    for name, cells in network.columns.items():
        heading = f"{name} ({network.units[name]})" if name in network.units else name
        if heading not in table:
            table[heading] = cells.tolist()
        elif cells.tolist() != table[heading]:
            table[f"original {heading}"] = cells.tolist()
    return list(table.items())

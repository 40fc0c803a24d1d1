"""A table of node pairs and their weights, for an index over the whole network."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.columns import Column
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.words import listed, plain
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.side_tables.names import as_ids

_WEIGHT_COLUMNS = ("weight", "importance", "demand", "traffic")


class Pair(NamedTuple):
    source: str
    target: str
    weight: float
    """They add up to 1."""


def read_pairs(
    source: object, network: Network, encoding: str | None, notices: list[str]
) -> tuple[list[Pair], list[Column]]:
    """From anything that a network can be read from, or from a mapping of pairs to weights.

    The weights of a pair that comes twice add up. Also returns the account of the columns.
    """
    table = read_network(
        list(source) if isinstance(source, Mapping) else source,
        Reading(encoding=encoding, opposite_links="parallel", keep_out_of_service=True),
        Purpose(wants_demands=True),
    )
    if isinstance(source, Mapping):
        cells = [str(weight) for (one, other), weight in source.items() if one != other]
        table = Network(
            table.names, table.ends, {"weight": np.array(cells, np.dtypes.StringDType())}
        )
    try:
        given = as_ids(network, table.names, "--pairs", notices)
        names = [network.names[network.find_node(name)] for name in given]
        column = _weight_column(table)
        weights = _weights(table, column) if column else np.ones(table.edge_count)
    except InputError as error:
        raise InputError(f"--pairs: {str(error).replace('The link', 'The pair', 1)}") from None
    totals: dict[tuple[str, str], float] = {}
    for (one, other), weight in zip(table.ends.tolist(), weights.tolist(), strict=True):
        if weight and names[one] != names[other]:
            totals[names[one], names[other]] = totals.get((names[one], names[other]), 0) + weight
    if not totals:
        raise InputError("--pairs: Every weight is 0.")
    total = sum(totals.values())
    account = [
        Column("pairs", "pair", each.heading, _meaning(each, column), each.unit)
        for each in table.account
        if each.table == "links"
    ]
    return [Pair(*ends, weight / total) for ends, weight in totals.items()], account


def _meaning(column: Column, weights: str | None) -> str | None:
    if weights and weights in (column.heading, column.meaning):
        return "weight"
    return column.meaning if column.meaning in ("source", "target") else None


def _weight_column(table: Network) -> str | None:
    """With no other column, all pairs weigh the same. pandas' index has no heading, and is none."""
    has_header = any(column.meaning == "source" for column in table.account)
    names = [n for n in table.columns if not (has_header and re.fullmatch(r"column \d+", n))]
    named = [
        name
        for wanted in _WEIGHT_COLUMNS
        for name in names
        if plain(re.split(r"[(\[]", name)[0]) == wanted
    ]
    if not named and len(names) > 1:
        raise InputError(f"There is no weight column among {listed(names)}.")
    return next(iter(named or names), None)


def _weights(table: Network, column: str) -> FloatArray:
    weights = table.edge_cells.floats(column)
    if not np.isfinite(weights).all():
        row = int(np.argmin(np.isfinite(weights)))
        raise table.edge_cells.refusal(row, column, "It must be a number.")
    return weights

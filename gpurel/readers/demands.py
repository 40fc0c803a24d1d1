"""The sources, and each node's demand and customers: from flags, the nodes' cells or the file."""

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.cells import Cells
from gpurel.model.criteria.base import Criterion
from gpurel.model.demands import Demands
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import Given
from gpurel.model.words import counted, listed, plain, quoted
from gpurel.readers.columns.loads import load_amounts

_FAR_FROM_THE_MEAN = 1.2


def choose_sources(network: Network, given: Given, notices: list[str]) -> object:
    """For `parse_criterion`."""
    utility, named = network.utility, given.get("sources")
    tanks, generators = (
        list(filter(network.has_node, each)) for each in (utility.tanks, utility.generators or ())
    )
    if given.get("tanks") and not tanks:
        raise InputError("--tanks makes sources of an EPANET file's tanks, but there are none.")
    if given.get("generators") and utility.generators is None:
        raise InputError(
            "--generators makes sources of a power grid's generators, but this is none."
        )
    if given.get("generators") and not generators:
        notices.append("--generators changes nothing: the file has no other generators.")
    flag, noun = ("tanks", "tank") if tanks else ("generators", "other generator site")
    optional = tanks or generators
    added = optional if given.get(flag) else []
    if not (named is None or (isinstance(named, list | tuple | set) and not named)):
        several = named if isinstance(named, list | tuple | set) else [named]
        return [*several, *added] if added else named
    own = list(filter(network.has_node, utility.sources))
    if not (own or added):
        way_out = f" To let its {flag} supply it, give --{flag}." * bool(optional)
        raise InputError(f"There is no source. Name one or more with --source NAME.{way_out}")
    taken = counted(len(own), utility.source_noun)
    taken += f" ({listed(list(map(network.shown, own)))})" * (0 < len(own) < 6)
    if added:
        notices.append(f"The sources are the file's {taken} and {counted(len(added), noun)}.")
        return own + added
    others = f" Add --{flag} to count its {counted(len(optional), noun)} too." * bool(optional)
    notices.append(f"The sources are the file's {taken}. --source names others.{others}")
    return own


def read_demands(
    network: Network, criterion: Criterion, given: Given, notices: list[str]
) -> Demands:
    """With no demands in the input, each node but the sources has a demand of 1.

    With no column of customers, each node that has a demand has one customer.
    """
    is_source, is_terminal = criterion.roles(network)
    is_counted, utility = is_terminal | (not criterion.terminals), network.utility
    if given.get("patterns") and utility.mean_demands is None:
        raise InputError("--patterns is for the demands of an EPANET file.")
    # A table and a file may differ in their unit, so their demands are never mixed.
    if "demand" in network.node_columns:
        amounts, unit = _of_a_column(network, "demand", ~is_source, notices)
    elif any(utility.demands.values()):
        amounts, unit = _of_the_file(network, bool(given.get("patterns")), notices), utility.unit
        amounts *= is_counted
    else:
        amounts, unit = (is_terminal & ~is_source).astype(float), ""
        notices.append("Each node has a demand of 1. Give your own in --node-table.")
    notices += utility.remarks * ("demand" not in network.node_columns)
    if not amounts.any():
        raise InputError("Every demand is 0, so there is nothing to supply.")
    if "customers" in network.node_columns:
        customers = _of_a_column(network, "customers", amounts > 0, notices)[0]
    else:
        customers = ((amounts > 0) & is_counted).astype(float)
    if not customers.any():
        raise InputError("No node has any customers. Give some in a column customers.")
    return Demands(amounts, customers, unit)


def _of_a_column(
    network: Network, meaning: str, is_expected: BoolArray, notices: list[str]
) -> tuple[FloatArray, str]:
    """A node that the column leaves out has none. `is_expected` marks those that get a notice."""
    columns = [c for c in network.account if c.meaning == meaning and not c.replaced_by]
    cells, is_in_a_table = network.node_cells, all(c.table == "node table" for c in columns[-1:])
    if not is_in_a_table:
        notices.append(
            f"The {meaning} figures are from the column {quoted(columns[-1].heading)} of the "
            f"network's own {columns[-1].table}. --node-table gives others."
        )
        # NetworkX's flow problems mark a supplier by a negative demand.
        is_negative = np.strings.startswith(cells.columns[meaning], "-")
        notices += _about_injections(network, is_negative)
        own = {meaning: np.where(is_negative, "0", cells.columns[meaning])}
        cells = Cells(own, cells.row_count, cells.row_name, cells.units)
    elif columns and not plain(columns[-1].heading).startswith(meaning):
        notices.append(f"The node table's {quoted(columns[-1].heading)} is read as the {meaning}.")
    values, unit = load_amounts(cells, meaning)
    if (blank := np.flatnonzero(np.isnan(values) & is_expected)).size:
        notices.append(
            f"The {meaning} column leaves out {counted(len(blank), 'node')}, such as "
            f"{quoted(network.shown(network.names[blank[0]]))}. Each is taken to have none."
        )
    return np.nan_to_num(values), unit


def _of_the_file(network: Network, with_patterns: bool, notices: list[str]) -> FloatArray:
    utility = network.utility
    base, mean = (
        np.array([each.get(name, 0.0) for name in network.names])
        for each in (utility.demands, utility.mean_demands or utility.demands)
    )
    amounts, what = (mean, "mean demands") if with_patterns else (base, utility.demand_noun)
    total, mean_total = (float(each[each > 0].sum()) for each in (amounts, mean))
    notices.append(
        f"The demands are the file's {what}: {total:,.7g} {utility.unit} at "
        f"{counted(int(np.count_nonzero(amounts > 0)), 'node')}. --node-table gives others."
    )
    if np.abs(mean - amounts).sum() > (_FAR_FROM_THE_MEAN - 1) * total:
        notices.append(
            f"Over the file's patterns, the mean demand is {mean_total:,.5g} {utility.unit}. "
            "To use those means, give --patterns."
        )
    notices += _about_injections(network, amounts < 0)
    return np.where(amounts > 0, amounts, 0.0)


def _about_injections(network: Network, is_negative: BoolArray) -> list[str]:
    if not is_negative.any():
        return []
    example = network.shown(network.names[int(is_negative.argmax())])
    return [
        f"Took the negative demand of {counted(int(is_negative.sum()), 'node')}, such as "
        f"{quoted(example)}, as 0. Give --source for one that can supply others."
    ]

"""The sources, and each node's demand and customers: from flags, the node table or the file."""

import re

import numpy as np

from gpurel.model.arrays import BoolArray, FloatArray
from gpurel.model.cells import Cells
from gpurel.model.criteria.base import Criterion
from gpurel.model.demands import Demands
from gpurel.model.errors import InputError
from gpurel.model.network import Network
from gpurel.model.options import Given
from gpurel.model.units import KINDS
from gpurel.model.words import counted, listed, plain, quoted

_HEADINGS = {
    "demand": ("demand", "demands", "load", "basedemand"),
    "customers": ("customers", "customer", "customercount", "numberofcustomers"),
}
_WITH_UNIT = re.compile(
    r"(.*?)\s*(?:[(\[\uff08](.*)[)\]\uff09]|[\s_/]([kMG]?(?:W|VA)|[a-zA-Z³\d]+/\w+))?"
)
_SPELLINGS = {unit.lower(): unit for unit in ("kW", "MW", "kVA", "MVA")}
_FAR_FROM_THE_MEAN = 1.2


def choose_sources(network: Network, given: Given, notices: list[str]) -> object:
    """For `parse_criterion`."""
    utility, named = network.utility, given.get("sources")
    tanks = list(filter(network.has_node, utility.tanks))
    if given.get("tanks") and not tanks:
        raise InputError("--tanks makes sources of an EPANET file's tanks, but there are none.")
    if not (named is None or (isinstance(named, list | tuple | set) and not named)):
        several = named if isinstance(named, list | tuple | set) else [named]
        return [*several, *tanks] if given.get("tanks") else named
    own = list(filter(network.has_node, utility.sources))
    if not (own or given.get("tanks")):
        way_out = " To let its tanks supply it, give --tanks." * bool(tanks)
        raise InputError(f"There is no source. Name one or more with --source NAME.{way_out}")
    taken = counted(len(own), utility.source_noun) + f" ({listed(own)})" * (0 < len(own) < 6)
    if given.get("tanks"):
        notices.append(f"The sources are the file's {taken} and {counted(len(tanks), 'tank')}.")
        return own + tanks
    others = f" Add --tanks to count its {counted(len(tanks), 'tank')} too." * bool(tanks)
    notices.append(f"The sources are the file's {taken}. --source names others.{others}")
    return own


def read_demands(
    network: Network, cells: Cells, criterion: Criterion, given: Given, notices: list[str]
) -> Demands:
    """By default they are the file's demands, or else 1 at each node but the sources."""
    is_source, is_terminal = criterion.roles(network)
    is_customer, utility = is_terminal & ~is_source, network.utility
    (own, unit), (customers, _) = (_column(cells, name) for name in _HEADINGS)
    if given.get("patterns") and utility.mean_demands is None:
        raise InputError("--patterns is for the demands of an EPANET file.")
    if own is None and customers is None and cells.columns.keys() - KINDS.keys():
        notices.append(
            "The node table has no column for demand or customers, only "
            f"{listed([*cells.columns])}. To use one of those, give --column demand=NAME."
        )
    # A table and a file may differ in their unit, so their demands are never mixed.
    if own is None and any(utility.demands.values()):
        amounts, unit = _of_the_file(network, bool(given.get("patterns")), notices), utility.unit
        amounts *= is_terminal | (not criterion.terminals)
    else:
        amounts = _or_one(own, is_customer, "demand", notices)
        if own is None:
            notices.append("Each node has a demand of 1. Give your own in --node-table.")
    if not amounts.any():
        raise InputError("Every demand is 0, so there is nothing to supply.")
    customers = _or_one(customers, is_customer, "customers", notices)
    if not customers.any():
        raise InputError("No node has any customers. Give some, or leave that column out.")
    return Demands(amounts, customers, unit)


def _column(cells: Cells, name: str) -> tuple[FloatArray | None, str]:
    """With the unit in its heading."""
    for heading in sorted(cells.columns, key=name.__ne__):
        match = _WITH_UNIT.fullmatch(heading)
        if match and plain(match[1]) in _HEADINGS[name]:
            values = cells.floats(heading)
            if (is_wrong := values > 1e100).any():
                raise cells.refusal(int(is_wrong.argmax()), heading, "It must be finite.")
            unit = match[2] or match[3] or ""
            return values, _SPELLINGS.get(plain(unit), unit)
    return None, ""


def _or_one(
    values: FloatArray | None, is_customer: BoolArray, name: str, notices: list[str]
) -> FloatArray:
    if values is None:
        return is_customer.astype(float)
    if blank := int(np.count_nonzero(np.isnan(values) & is_customer)):
        notices.append(
            f"The node table gives no {name} for {counted(blank, 'node')}, so each has the default "
            "of 1. Write 0 for none."
        )
    return np.where(np.isnan(values), is_customer, values)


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
    notices += utility.remarks
    if np.abs(mean - amounts).sum() > (_FAR_FROM_THE_MEAN - 1) * total:
        notices.append(
            f"Over the file's patterns, the mean demand is {mean_total:,.5g} {utility.unit}. "
            "To use those means, give --patterns."
        )
    if (amounts < 0).any():
        notices.append(
            f"Took the negative demand of {counted(int(np.count_nonzero(amounts < 0)), 'node')}, "
            f"such as {quoted(network.names[int(amounts.argmin())])}, as 0. Give --source for one "
            "that can supply others."
        )
    return np.where(amounts > 0, amounts, 0.0)

"""Reads a network together with its side tables, as every command does."""

from dataclasses import dataclass, field, replace

import numpy as np

from gpurel.model.network import Network
from gpurel.model.options import Given
from gpurel.readers.columns import flags
from gpurel.readers.columns.account import Account
from gpurel.readers.links import Links
from gpurel.readers.networks import read_links
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.rules import is_out_of_service, whole_network, working_network
from gpurel.readers.side_tables.link_table import with_link_table
from gpurel.readers.side_tables.members import Members
from gpurel.readers.side_tables.names import LinkFinder
from gpurel.readers.side_tables.node_table import places_in, with_node_table
from gpurel.readers.side_tables.pairs import Pair, read_pairs
from gpurel.readers.side_tables.risks import open_risk_table, read_risks
from gpurel.readers.side_tables.rows import TableSource
from gpurel.readers.side_tables.type_table import TypeTable

_SIDE_TABLES = "link", "node", "type", "risk"


@dataclass(frozen=True, eq=False)
class Inputs:
    network: Network
    """With the side tables' cells joined onto its links and nodes, and with its shared risks."""
    account: Account
    notices: list[str]
    pairs: list[Pair] = field(default_factory=list)
    candidates: Network | None = None
    """For a design, the links that could be added."""


def read_inputs(given: Given, reading: Reading, purpose: Purpose) -> Inputs:
    """An element's cells come from its side table, or else from the network, or else its type."""
    sources = {
        of: TableSource(table, of, reading)
        for of in _SIDE_TABLES
        if (table := given.get(f"{of}_table")) is not None
    }
    if "node" in sources:
        purpose = replace(purpose, places_of_nodes=lambda: places_in(sources["node"], reading))
    # An analysis that runs another gives it a Network, whose rules have been applied already.
    if isinstance(source := given["network"], Network):
        links, whole = Links("the network"), replace(source, account=())
        links.notices += source.notices
    else:
        links = read_links(source, reading, purpose)
        whole = whole_network(links, reading)
    notices = links.notices
    finder = link_finder(whole, reading)
    if "link" in sources:
        whole = with_link_table(whole, finder, sources["link"], reading, notices)
    if "node" in sources:
        whole = with_node_table(whole, sources["node"], reading, notices)
    candidates = _read_candidates(given.get("candidates"), reading, notices)
    account = [*whole.account, *(candidates.account if candidates else ())]
    types = risks = None
    if "type" in sources:
        types = TypeTable(sources["type"], [whole, *filter(None, [candidates])], reading)
        account += types.account
    if "risk" in sources:
        risks = open_risk_table(sources["risk"], whole, reading)
        account += risks.account
    notices += flags.require_chosen_columns(reading, account, links.name)
    notices += flags.idle_units(reading, account)

    network, origins = whole, np.arange(whole.edge_count)
    if not isinstance(source, Network):
        network, origins = working_network(whole, links, reading)
    if types:
        notices += types.notices()
        network, candidates = types.given_to(network), candidates and types.given_to(candidates)
        notices += types.notices_of_gaps(network, given.get("fail"))
    if risks:
        members = Members(
            whole, link_finder(whole, reading), network, origins, reading.merge_parallel
        )
        network = replace(network, risks=read_risks(risks, network, members, notices))
    pairs: list[Pair] = []
    if given.get("pairs") is not None:
        pairs, of_pairs = read_pairs(given["pairs"], network, reading.encoding, notices)
        account += of_pairs
    return Inputs(network, Account(account), notices, pairs, candidates)


def link_finder(network: Network, reading: Reading) -> LinkFinder:
    is_out = is_out_of_service(network.edge_cells, reading)
    return LinkFinder(network, is_out, is_directed=reading.directed)


def _read_candidates(source: object, reading: Reading, notices: list[str]) -> Network | None:
    """Their file has a layout of its own, but --column and --unit hold for it too."""
    if source is None:
        return None
    how = Reading(
        encoding=reading.encoding, columns=reading.columns, units=reading.units, directed=True
    )
    links = read_links(source, how, Purpose(lists_plans=True))
    found = working_network(whole_network(links, how), links, how)[0]
    notices += [f"--candidates: {text}" for text in found.notices]
    account = (replace(each, table="candidates") for each in found.account if each.of == "link")
    return replace(found, account=tuple(account))

"""Turns a network and a criterion into a problem for the kernels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem, Routes, Words
from gpurel.kernels.sweep_order import arrange, prepare, renumbered
from gpurel.model.argument_types import IsUp
from gpurel.model.arrays import BoolArray, IntArray, inverse
from gpurel.model.criteria.base import Criterion, Weights
from gpurel.model.network import Network
from gpurel.model.risks import OWN
from gpurel.model.series import series_lengths, subdivide


class _Roles(NamedTuple):
    """By node."""

    is_source: BoolArray
    is_terminal: BoolArray
    can_fail: BoolArray


def encode(network: Network, criterion: Criterion, is_up: IsUp | None = None) -> Problem:
    if criterion.is_about_all_nodes:
        return prepare(network, max(1, network.node_count - criterion.lost_nodes))
    counted = criterion.terminals or network.names
    if criterion.risks and not criterion.sources and len(counted) == criterion.lost_nodes + 1:
        # Any one node is enough, and a group's segments cannot tell a failed one from a lone one.
        criterion = replace(criterion, sources=tuple(counted), terminals=tuple(counted))
    can_fail = ~network.marks(criterion.perfect) & (criterion.fail != "edges")
    roles = _Roles(*criterion.roles(network), can_fail)
    if is_up:
        return _with_function(network, criterion, roles, is_up)
    limits = criterion.weights(network)
    if criterion.series:
        lengths = series_lengths(network)
        network, limits = subdivide(network, lengths), _along_series(limits, lengths)
        roles = _Roles(*(np.pad(each, (0, network.node_count - len(each))) for each in roles))
    has_routes = criterion.directed or criterion.risks or limits.kind.has_limit
    if criterion.fail == "edges" and not has_routes:
        return _without_routes(network, criterion, roles)
    return _with_routes(network, criterion, roles, limits)


def _with_function(network: Network, criterion: Criterion, roles: _Roles, is_up: IsUp) -> Problem:
    """The elements keep the user's order: edges, and then nodes."""
    fails = np.append(np.full(network.edge_count, criterion.fail != "nodes"), roles.can_fail)
    by_edge, by_node = np.split(_elements(fails), [network.edge_count])
    routes = Routes(type(criterion), criterion.directed, 0, by_edge, by_node, 0 * by_edge)
    edges = network.ends.astype(np.uint32)
    return Problem(network.node_count, edges, 1, None, routes, is_up, np.flatnonzero(fails))


def _without_routes(network: Network, criterion: Criterion, roles: _Roles) -> Problem:
    """Sources that never fail act as one node. An edge between two of them becomes a loop."""
    is_source, is_terminal, _ = roles
    root = int(np.argmax(is_source if criterion.sources else is_terminal))
    joined = Network(network.names, np.where(is_source[network.ends], root, network.ends))
    return plain_problem(joined, root, is_terminal & ~is_source, criterion.lost_nodes)


def plain_problem(network: Network, root: int | None, is_counted: BoolArray, lost: int) -> Problem:
    """A root that is not counted stands for the sources."""
    number, order, counted = _number(network, root, is_counted)
    edges = renumbered(network.ends, number, order)
    return Problem(network.node_count, edges, max(0, len(counted) - lost), counted, owners=order)


def _with_routes(network: Network, criterion: Criterion, roles: _Roles, limits: Weights) -> Problem:
    """Perfect edges lead from an added root to the sources, and for a flow, on to an added sink."""
    (is_source, is_terminal, node_fails), (kind, limit, weights) = roles, limits
    root = None if is_terminal.all() else int(np.argmax(is_terminal))
    ends, node_count = [network.ends], network.node_count
    if criterion.sources:
        root, node_count = node_count, node_count + 1
        ends.append(np.column_stack(np.broadcast_arrays(root, np.flatnonzero(is_source))))
    if kind.is_flow:
        ends.append(np.column_stack(np.broadcast_arrays(np.flatnonzero(is_terminal), node_count)))
        is_terminal, node_count = np.arange(node_count + 1) == node_count, node_count + 1
    whole = Network([""] * node_count, np.concatenate(ends))
    added = whole.edge_count - network.edge_count
    weights = np.pad(weights, (0, added), constant_values=limit * (kind.is_flow))
    links, groups = network.risks.segments(whole.ends)
    if network.risks:
        root = int(arrange(whole)[0].argmin()) if root is None else root
        weights = _along_series(Weights(kind, limit, weights), np.bincount(links)).by_edge
        whole = subdivide(whole, np.bincount(links))
    is_terminal, node_fails = (
        np.pad(each, (0, whole.node_count - len(each))) for each in (is_terminal, node_fails)
    )
    number, order, counted = _number(whole, root, is_terminal)
    links, groups, nodes = links[order], groups[order], inverse(number)

    edge_fails = (links < network.edge_count) & (groups == OWN) & (criterion.fail != "nodes")
    fails = np.append(edge_fails, node_fails[nodes])
    by_edge, by_node = np.split(_elements(fails), [whole.edge_count])
    by_edge[groups != OWN] = fails.sum() + groups[groups != OWN]
    of_groups = network.edge_count + network.node_count + np.arange(len(network.risks))
    owners = np.append(np.append(links, nodes + network.edge_count)[fails], of_groups)

    is_doubled = ~network.is_one_way(criterion.directed) & criterion.directed
    places = np.repeat(np.arange(len(order)), 1 + np.pad(is_doubled, (0, added))[links])
    edges = renumbered(whole.ends, number, order[places])
    is_way_back = np.diff(places, prepend=-1) == 0
    edges[is_way_back] = edges[is_way_back, ::-1]
    by_place = by_edge[places], by_node, weights[order[places]].astype(np.uint32)
    routes = Routes(
        kind, criterion.directed, limit, *by_place, links[places] if network.risks else None
    )
    needed = max(0, len(counted) - criterion.lost_nodes)
    return Problem(whole.node_count, edges, needed, counted, routes, owners=owners)


def _along_series(limits: Weights, lengths: IntArray) -> Weights:
    """Each element of an edge has its capacity, but only the last has its delay."""
    weights = np.repeat(limits.by_edge, lengths)
    if limits.kind.limits_length:
        weights[:] = 0
        weights[np.cumsum(lengths) - 1] = limits.by_edge
    return limits._replace(by_edge=weights)


def _number(
    network: Network, root: int | None, is_counted: BoolArray
) -> tuple[IntArray, IntArray, range]:
    """Each node's number, with the root and then the counted ones first, and the edges in order."""
    by_distance, order = arrange(network, root)
    nodes = inverse(by_distance)
    comes_early = np.append(True, is_counted[nodes[1:]])
    nodes = np.append(nodes[comes_early], nodes[~comes_early])
    first = 0 if is_counted[nodes[0]] else 1
    return inverse(nodes), order, range(first, first + int(is_counted.sum()))


def _elements(fails: BoolArray) -> Words:
    return np.where(fails, np.cumsum(fails) - 1, PERFECT).astype(np.uint32)

"""Asks a question of a generated network, and works out the answer from how it was built.

The answer counts the necks exactly, and the nodes that lose all their own links. It leaves out
the larger cuts within a part, so it is a lower bound. `Question.most` adds a generous estimate of
those. It uses nothing of gpurel.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
from scipy.stats import binom

from bench.generated.networks import NO_GROUP, Joined, add_shared_risks, joined_parts
from bench.generated.parts import any_of
from gpurel.model.arrays import FloatArray

KINDS = "estimate", "availability", "supply", "availability with risks", "supply with risks"

# A limit on lost nodes lies this far from any sum of parts, so that a few lone nodes cannot tip it.
_CLEARANCE = 45
# Cuts that share a link are taken to be independent, which overcounts by less than this share.
_OVERLAP = 1e-5


@dataclass(frozen=True)
class Question:
    command: str
    keywords: dict[str, Any]
    index: str
    least: float
    most: float
    """The true value of the index lies between these two."""


def question(kind: str, seed: int) -> Question:
    random, command = np.random.default_rng([seed, KINDS.index(kind)]), kind.split()[0]
    criterion = random.choice(["lost nodes", "terminals", "all nodes"], p=[0.75, 0.15, 0.1])
    has_chains = criterion != "all nodes"
    network = joined_parts(random, are_alike=command == "estimate", has_chains=has_chains)
    if "risks" in kind:
        add_shared_risks(random, network)
    if command == "supply":
        keywords, least, left_out = _supply(random, network)
    elif criterion == "lost nodes":
        may_nodes_fail = kind == "availability" and random.random() < 0.2
        keywords, least, left_out = _lost_nodes(random, network, may_nodes_fail)
    else:
        keywords, least, left_out = _terminals(random, network, criterion == "all nodes")
    keywords |= _network_keywords(random, network, command)
    index = "demand_not_served" if command == "supply" else "unavailability"
    most = least * (1 + _left_out_at_necks(network)) + left_out
    return Question(command, keywords, index, least * (1 - _OVERLAP), most)


def _network_keywords(random: np.random.Generator, network: Joined, command: str) -> dict[str, Any]:
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    ends, chances, groups = network.links()
    for link in random.permutation(len(ends)).tolist():
        cells: dict[str, Any] = {"failure_probability": chances[link]}
        if groups[link] != NO_GROUP:
            cells["risks"] = f"group {groups[link]}"
        graph.add_edge(*ends[link].tolist(), **({} if command == "estimate" else cells))
    if command == "estimate":
        return {"network": graph, "failure_probability": chances[0]}
    table = {f"group {n}": {"failure_probability": q} for n, q in enumerate(network.group_chances)}
    return {"network": graph, "risk_table": table or None}


def _lost_nodes(
    random: np.random.Generator, network: Joined, may_nodes_fail: bool
) -> tuple[dict[str, Any], float, float]:
    sizes = [part.node_count for part in network.parts]
    sums = np.array(
        [sum(c) for n in range(len(sizes)) for c in itertools.combinations(sizes[1:], n)]
    )
    limits = np.arange(_CLEARANCE, min(sizes[0], sums.max(), 1200))
    clearances = np.abs(limits[:, None] - sums).min(axis=1)
    limits = limits[clearances >= min(_CLEARANCE, clearances.max())]
    # A side that is only just too large to lose is the hardest to recognise.
    just_under = limits[np.diff(limits, append=0) != 1]
    lost = int(random.choice(just_under if random.random() < 0.4 else limits))
    keywords: dict[str, Any] = {"lost_nodes": lost}
    if random.random() < 0.2:
        keywords["sources"] = random.choice(network.parts[0].junctions, 12, replace=False).tolist()
    node_chance = may_nodes_fail * network.parts[0].chance / 10
    if may_nodes_fail:
        table = {
            n: {"failure_probability": node_chance} for n in range(network.links()[0].max() + 1)
        }
        keywords |= {"fail": "both", "node_table": table}
    least = sum(
        chance * _law_of_loss(network, necks, sizes, lost)[-1]
        for chance, necks in _neck_chances(network, node_chance)
    )
    return keywords, least, _breaks_across(network, node_chance)


def _terminals(
    random: np.random.Generator, network: Joined, are_all: bool
) -> tuple[dict[str, Any], float, float]:
    parts, starts, isolation = network.parts, network.starts, _isolation(network)
    chosen = [0, *random.permutation(np.arange(1, len(parts)))[: random.integers(1, 3)].tolist()]
    terminals = [int(starts[n] + random.integers(parts[n].junctions)) for n in chosen]
    alone, left_out = isolation[terminals], _pair_isolation(network)[terminals].sum()
    if are_all:
        chosen, left_out = list(range(len(parts))), _pair_isolation(network).sum()
        twice = [binom.sf(1, part.chain, part.chance) for part in parts]
        alone = np.append(isolation, np.repeat(twice, [len(part.ends) for part in parts]))
    weights = [int(number in chosen) for number in range(len(parts))]
    necks = sum(c * _law_of_loss(network, n, weights, 0)[-1] for c, n in _neck_chances(network))
    within = float(-np.expm1(np.log1p(-alone).sum()))
    keywords = {} if are_all else {"terminals": terminals}
    return keywords, necks + within - necks * within, left_out + _breaks_across(network)


def _supply(random: np.random.Generator, network: Joined) -> tuple[dict[str, Any], float, float]:
    """Most nodes have the demand 1 or none, and a few junctions have a large one."""
    parts, starts = network.parts, network.starts
    demands = np.zeros(starts[-1])
    for part, start in zip(parts, starts, strict=False):
        demands[start : start + part.junctions] = random.random() < 0.7
        demands[start + random.integers(part.junctions)] = 10 ** random.integers(0, 6)
    sources = random.choice(parts[0].junctions, 12, replace=False)
    demands[sources] = 0
    demands[starts[1]] += 1
    behind = np.zeros(len(parts))
    for chance, necks in _neck_chances(network):
        cut_off = np.zeros(len(parts))
        for number, (neck, own) in enumerate(zip(network.necks, necks, strict=True), 1):
            cut_off[number] = own + cut_off[neck.parent] * (1 - own)
        behind += chance * cut_off
    behind, alone = behind.repeat(np.diff(starts)), _isolation(network)
    least = float(demands @ (behind + alone * (1 - behind)))
    of_all = np.pad(demands, (0, network.links()[0].max() + 1 - len(demands)))
    table = {node: {"demand": demand} for node, demand in enumerate(of_all.tolist())}
    left_out = float(demands @ (_pair_isolation(network) + _breaks_across(network)))
    return {"sources": sources.tolist(), "node_table": table}, least, left_out


def _neck_chances(network: Joined, node_chance: float = 0) -> Iterator[tuple[float, list[float]]]:
    """For each state of the necks' groups: its chance, and then that of each neck being down."""
    groups = sorted({group for neck in network.necks for group in neck.groups} - {NO_GROUP})
    chances = np.array(network.group_chances)[groups]
    for state in itertools.product([False, True], repeat=len(groups)):
        failed, necks = list(itertools.compress(groups, state)), []
        for neck in network.necks:
            links, nodes = any_of(neck.chances, neck.chain), any_of(node_chance, neck.chain + 1)
            each = np.where(np.isin(neck.groups, failed), 1, links + nodes * (1 - links))
            necks.append(float(each.prod()))
        yield float(np.where(state, chances, 1 - chances).prod()), necks


def _law_of_loss(network: Joined, necks: list[float], weights: list[int], spare: int) -> FloatArray:
    """The chance of each weight being cut off from the core. The last is for more than `spare`."""
    laws, totals = np.eye(1, spare + 2).repeat(len(weights), axis=0), list(weights)
    for number in range(len(weights) - 1, 0, -1):
        parent, law = network.necks[number - 1].parent, laws[number] * (1 - necks[number - 1])
        law[min(totals[number], spare + 1)] += necks[number - 1]
        both = np.convolve(laws[parent], law)
        laws[parent] = np.append(both[: spare + 1], both[spare + 1 :].sum())
        totals[parent] += totals[number]
    return np.asarray(laws[0])


def _chain_chances(network: Joined) -> tuple[FloatArray, FloatArray]:
    """The two ends of every chain, and the chance that it is broken."""
    starts, parts = network.starts, network.parts
    ends = [part.ends + start for part, start in zip(parts, starts, strict=False)]
    chances = [np.full(len(part.ends), any_of(part.chance, part.chain)) for part in parts]
    links, groups = network.core_groups.T
    chances[0][links] += (1 - chances[0][links]) * np.array(network.group_chances)[groups]
    for number, neck in enumerate(network.necks, 1):
        ends.append(neck.ends + starts[[neck.parent, number]])
        own, shared = any_of(neck.chances, neck.chain), np.append(network.group_chances, 0)
        chances.append(own + (1 - own) * shared[neck.groups])
    return np.concatenate(ends), np.concatenate(chances)


def _isolation(network: Joined) -> FloatArray:
    """For each junction, the chance that all its chains are broken."""
    ends, chances = _chain_chances(network)
    logs = np.bincount(ends.astype(int).ravel(), np.log(chances).repeat(2), network.starts[-1])
    return np.where(logs < 0, np.exp(logs), 0)


def _pair_isolation(network: Joined) -> FloatArray:
    """For each junction, twice the chance that it is cut off along with one neighbour."""
    (ends, chances), alone = _chain_chances(network), _isolation(network)
    pairs, kind = np.unique(np.sort(ends.astype(int), axis=1), axis=0, return_inverse=True)
    between = np.exp(np.bincount(kind, np.log(chances)))
    each = (alone[pairs] / between[:, None]).prod(axis=1)
    return np.bincount(pairs.ravel(), 2 * each.repeat(2), len(alone)).astype(float)


def _left_out_at_necks(network: Joined) -> float:
    """The share that a neck gains where an end's other links stand in for one of its own."""
    alone, starts, gains = _isolation(network), network.starts, []
    for number, neck in enumerate(network.necks, 1):
        at_ends = alone[neck.ends + starts[[neck.parent, number]]].sum(axis=1)
        gains.append(float(np.sum(at_ends / any_of(neck.chances, neck.chain) ** 2)))
    return math.expm1(min(50, 2 * max(gains)))


def _breaks_across(network: Joined, node_chance: float = 0) -> float:
    """The chance that a torus breaks across in two places."""
    return sum(
        (part.junctions / part.width * (part.chance + 3 * node_chance) ** part.width) ** 2
        for part in network.parts
        if part.width
    )

"""Exact unreliability beside Graphillion's."""

import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import networkx as nx

import gpurel
from bench.timing import print_table, verdict
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading

Edges = list[tuple[int, int]]

_CHANCE = 0.01
_PEER_MEMORY = 8 * 10**9
_PEER_SECONDS = 120
_PEER_ORDERS = ("greedy", "bfs", "as-is")


class Solved(NamedTuple):
    seconds: float = math.inf
    unreliability: float = math.nan


def run() -> bool:
    named = {"germany50": _topohub("sndlib/germany50")}
    for side in 10, 12:
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
        named[f"grid {side}x{side}"] = list(grid.edges)
    pairs = {
        name: (_ours(edges), min(_peer(edges, o) for o in _PEER_ORDERS))
        for name, edges in named.items()
    }
    rows = [[name, *_cells(*pair)] for name, pair in pairs.items()]
    slowest = min(theirs.seconds / ours.seconds for ours, theirs in pairs.values())

    everything = list(pairs.values())
    for collection in "sndlib", "topozoo":
        found = [(_ours(edges), _any_peer(edges)) for edges in _connected(collection)]
        ours, theirs = (
            Solved(sum(each.seconds for each in side)) for side in zip(*found, strict=True)
        )
        rows.append([f"{len(found)} of {collection}, in all", *_cells(ours, theirs)])
        everything += found
        slowest = min(slowest, theirs.seconds / ours.seconds)
    print_table(
        f"All connected, at q = {_CHANCE}", ["", "gpurel, s", "Graphillion, s", "Ratio"], rows
    )
    # Graphillion gives the reliability, so it has only about 1e-15 of absolute precision.
    differing = sum(
        not math.isclose(ours.unreliability, theirs.unreliability, rel_tol=1e-9, abs_tol=1e-14)
        for ours, theirs in everything
        if theirs.seconds < math.inf
    )
    unanswered = sum(theirs.seconds == math.inf for _, theirs in everything)
    print(f"Graphillion gave no answer for {unanswered} of {len(everything)}.")
    return all(
        [
            verdict("Graphillion's time over ours, at least", slowest, 1),
            verdict("networks with another value", differing, 0, at_most=True),
        ]
    )


def _cells(ours: Solved, theirs: Solved) -> list[str]:
    return [f"{each:.3g}" for each in (ours.seconds, theirs.seconds, theirs.seconds / ours.seconds)]


def _topohub(key: str) -> Edges:
    ends = read_network(f"topohub:{key}", Reading()).ends.tolist()
    return [(one, other) for one, other in ends]


def _connected(collection: str) -> list[Edges]:
    import topohub

    paths = sorted((Path(topohub.__file__).parent / "data" / collection).glob("*.json"))
    keys = [f"{collection}/{path.stem}" for path in paths]
    summaries = {key: gpurel.inspect(f"topohub:{key}")["network"] for key in keys}
    return [_topohub(key) for key in keys if summaries[key]["components"] == 1]


def _best_of_some(solve: Callable[[], float]) -> Solved:
    turns: list[Solved] = []
    while len(turns) < 5 and sum(turn.seconds for turn in turns) < 3:
        started, value = time.perf_counter(), solve()
        turns.append(Solved(time.perf_counter() - started, value))
    return min(turns)


def _ours(edges: Edges) -> Solved:
    """From the list of edges to the result. It raises an error past the default memory cap."""

    def solve() -> float:
        result = gpurel.availability(edges, failure_probability=_CHANCE, method="exact", quiet=True)
        return result.indices["unavailability"].value

    return _best_of_some(solve)


def _any_peer(edges: Edges) -> Solved:
    tried = (_peer(edges, order) for order in _PEER_ORDERS)
    return next((each for each in tried if each.seconds < math.inf), Solved())


def _peer(edges: Edges, order: str) -> Solved:
    """In a process of its own, since it can take all the memory there is."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        try:
            return pool.submit(_graphillion, edges, order).result()
        except (BrokenProcessPool, MemoryError):
            return Solved()


def _graphillion(edges: Edges, order: str) -> Solved:
    from graphillion import GraphSet

    resource.setrlimit(resource.RLIMIT_AS, (_PEER_MEMORY, _PEER_MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (_PEER_SECONDS, _PEER_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # It takes no parallel links, so they are merged for it.
    graph: nx.MultiGraph[int] = nx.MultiGraph(edges)
    chances = {edge: 1 - _CHANCE ** graph.number_of_edges(*edge) for edge in nx.Graph(edges).edges}

    def solve() -> float:
        GraphSet.set_universe(list(chances), traversal=order)
        return 1 - float(GraphSet.reliability(chances, list(graph)))

    return _best_of_some(solve)

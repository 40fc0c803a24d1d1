"""How close the guaranteed bounds come, on networks that are too wide to solve."""

import time
from typing import Any

import networkx as nx

import gpurel
from bench.timing import print_table, verdict


def run() -> bool:
    grid, across = nx.grid_2d_graph(60, 60), [(10, 10), (50, 50)]
    nx.set_edge_attributes(grid, 1, "capacity")
    route = {"sources": across[:1], "terminals": across[1:]}
    cases: list[tuple[str, Any, dict[str, Any]]] = [
        ("backbone/world", "topohub:backbone/world", {}),
        ("random 4-regular, 10,000 nodes", nx.random_regular_graph(4, 10_000, seed=1), {}),
        ("grid 60x60", grid, {}),
        ("the same, 2 terminals", grid, {"terminals": across}),
        ("the same, 2 nodes lost", grid, {"lost_nodes": 2}),
        ("the same, within 90 hops", grid, route | {"max_hops": 90}),
        ("the same, a flow of 2", grid, route | {"min_flow": 2}),
    ]
    rows, missed = [], 0
    for name, network, criterion in cases:
        options: dict[str, Any] = criterion | {"failure_probability": 1e-3, "quiet": True}
        started = time.perf_counter()
        low, high = gpurel.bounds(network, **options).bounds["unavailability"].values()
        seconds = time.perf_counter() - started
        sampled = gpurel.availability(network, seed=1, confidence=0.999, **options)
        found = sampled.indices["unavailability"]
        missed += found.high < low or found.low > high
        rows.append([name, *(f"{x:.3g}" for x in (low, high, found.low, found.high, seconds))])
    headings = ["", "At least", "At most", "Sampled, from", "to", "Seconds"]
    print_table("Unavailability at q = 0.001", headings, rows)
    return verdict("samples outside the bounds", missed, 0, at_most=True)

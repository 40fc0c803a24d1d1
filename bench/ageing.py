"""How long large trees, blocks and designs take, and how often sampled lifetimes hold."""

import json
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial, reduce
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import gpurel
from bench.timing import print_table, verdict

_DATA = Path(__file__).parent.parent / "tests" / "data"
_SIZE = 10_000
_MEASURES = ("reliability", "density", "hazard")


def time_large_cases() -> bool:
    """The peer multiplies 10,000 binomials in NumPy: one star, or one block, at one time."""
    gpurel.lifetime([(1, 2)], mtbf=1)
    peer = _seconds(lambda: reduce(np.convolve, [np.full(2, 0.5)] * _SIZE))
    jobs: dict[str, tuple[Callable[[], object], float]] = {}
    for is_alike in True, False:
        kind = "alike" if is_alike else "all different"
        for ports, depth in (100, 2), (10, 4):
            tree = nx.balanced_tree(ports, depth)
            jobs[f"tree of depth {depth}, {kind}"] = partial(_tree, tree, is_alike), 15
        for standby in "hot", "cold":
            jobs[f"9,900 of 10,000 {standby}, {kind}"] = partial(_block, standby, is_alike), 1.5
    *new, added = json.loads((_DATA / "design.json").read_text())
    for case in new:
        sizes = {"nodes": case["nodes"], "edges": case["edges"], "seed": 1, "quiet": True}
        jobs[f"design new, {case['name']}"] = partial(gpurel.design_new, **sizes), 30
    jobs["design add, nobel-eu"] = (
        partial(gpurel.design_add, added["network"], mtbf=100, mttr=1),
        30,
    )
    times = {name: _seconds(job) for name, (job, _) in jobs.items()}
    rows = [[name, f"{seconds:.2g}", f"{seconds / peer:.3g}"] for name, seconds in times.items()]
    print_table(f"The peer takes {peer:.2g} s", ["", "Seconds", "Over the peer's"], rows)
    worst = max(times[name] / goal for name, (_, goal) in jobs.items())
    return verdict("the largest share of a time allowed", worst, 1, at_most=True)


def _seconds(job: Callable[[], object]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def _tree(tree: "nx.Graph[int]", is_alike: bool) -> None:
    outputs = list(tree)[-_SIZE:]
    table = {node: {"mtbf": 5000 + place * (not is_alike)} for place, node in enumerate(outputs)}
    wear: dict[str, Any] = {"mtbf": 1e7, "weibull_scale": 1e6, "weibull_shape": 1.5}
    gpurel.lifetime(
        tree, sources=0, terminals=outputs, lost_nodes="50%", fail="both", node_table=table, **wear
    )


def _block(standby: str, is_alike: bool) -> None:
    law = {"mttr": 30, "repair": "lognormal", "repair_shape": 1}
    units = [{"mtbf": 2000 + place * (not is_alike), **law} for place in range(_SIZE)]
    gpurel.redundancy({"block": [{"standby": standby, "needed": 9900, "unit": units}]}, quiet=True)


def cover(seeds: int) -> bool:
    lan: dict[str, Any] = {
        "network": _DATA / "networks" / "lan-7-13.csv",
        "node_table": _DATA / "networks" / "lan-7-13.nodes.csv",
        "terminals": [f"ws{number}" for number in range(1, 21)],
    }
    lan |= {"sources": "server", "fail": "both", "lost_nodes": 14, "times": [100, 2000, 8000]}
    germany = {"network": "topohub:sndlib/germany50", "weibull_scale": 4000, "times": [100, 1000]}
    studies = {
        "the LAN, 6 of 20, masks": (lan, "masks"),
        "germany50, shape 0.5, by length": (
            germany | {"weibull_shape": 0.5, "failure_rate_per_length": 1e-6},
            "rare",
        ),
        "germany50, shape 3, orderings": (germany | {"weibull_shape": 3}, "orderings"),
    }
    rows, lowest = [], 1.0
    with ProcessPoolExecutor() as pool:
        for name, (question, method) in studies.items():
            exact = gpurel.lifetime(method="exact", **question)
            truth = np.array([[ends["value"] for ends in group] for group in _estimates(exact)])
            found = pool.map(partial(_holds, question, method, truth), range(seeds))
            shares = np.mean(list(found), axis=0)
            rows.append([name, *(f"{100 * share:.1f}" for share in shares)])
            lowest = min(lowest, *shares)
    print_table(f"95% intervals that hold, of {seeds} seeds", ["", "mttf", *_MEASURES], rows)
    return verdict("the lowest", lowest, 0.95 - 3 * (0.95 * 0.05 / seeds) ** 0.5)


def _estimates(result: gpurel.Result) -> list[list[Any]]:
    life = [result.indices["mttf"].to_dict()] * len(result.curve)
    return [life, *([row[name] for row in result.curve] for name in _MEASURES)]


def _holds(question: dict[str, Any], method: Any, truth: np.ndarray, seed: int) -> np.ndarray:
    result = gpurel.lifetime(method=method, trials=20_000, seed=seed, threads=1, **question)
    lows, highs = (
        np.array([[ends[end] for ends in group] for group in _estimates(result)], float)
        for end in ("low", "high")
    )
    return np.asarray(np.mean((lows <= truth) & ~(highs < truth), axis=1))

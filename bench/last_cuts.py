"""Whether last cuts is still worth keeping: its time beside the other two rare estimators'."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import networkx as nx

import gpurel
from bench.timing import print_table, verdict
from gpurel.kernels.experiments.contraction import base
from gpurel.methods.estimators.last_cuts import LastCuts

_PRECISION, _MOST_SECONDS = 0.02, 8
_ESTIMATORS = "Last cuts", "Splitting", "Contraction"
_NETWORKS: dict[str, Callable[[], Any]] = {
    "Torus 12x12": lambda: nx.grid_2d_graph(12, 12, periodic=True),
    "Torus 32x32": lambda: nx.grid_2d_graph(32, 32, periodic=True),
    "Grid 32x32": lambda: nx.grid_2d_graph(32, 32),
    "Hypercube 7": lambda: nx.hypercube_graph(7),
    "Complete, 30 nodes": lambda: nx.complete_graph(30),
    "3-regular, 500 nodes": lambda: nx.random_regular_graph(3, 500, seed=1),
    "6-regular, 300 nodes": lambda: nx.random_regular_graph(6, 300, seed=1),
    "Scale-free, 1,000 nodes": lambda: nx.barabasi_albert_graph(1000, 3, seed=1),
}


def run() -> bool:
    rows, wins = [], 0
    for name, build in _NETWORKS.items():
        for chance in 0.0025, 0.05:
            own, *others = seconds = [_seconds(build(), chance, each) for each in _ESTIMATORS]
            wins += min(others) > 2 * own
            rows.append([name, str(chance), *(f"{each:.2f}" for each in seconds)])
    title = f"Seconds to reach {_PRECISION:.0%}, or inf if {_MOST_SECONDS} s is not enough"
    print_table(title, ["Network", "q", *_ESTIMATORS], rows)
    return verdict("cases where last cuts is over twice as quick as both", wins, 1)


def _seconds(network: Any, chance: float, estimator: str) -> float:
    """The planner takes the first estimator that suits, so those before this one are put aside."""
    with ExitStack() as patches:
        if estimator != "Last cuts":
            patches.enter_context(mock.patch.object(LastCuts, "suits", return_value=False))
        if estimator == "Contraction":
            patches.enter_context(mock.patch.object(base, "FEWEST_ELEMENTS", 0))
        run = gpurel.estimate(
            network,
            failure_probability=chance,
            method="rare",
            precision=_PRECISION,
            time_limit=_MOST_SECONDS,
            seed=1,
            quiet=True,
        ).run
    return run.seconds if run.converged else math.inf

"""What unequal elements and their importance cost, and how often their intervals hold."""

import json
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import gpurel
from bench import necks
from bench.networks import Case, benchmark_cases
from bench.timing import Trials, print_table, race, verdict
from gpurel.backends.native import NativeBackend
from gpurel.kernels import chance_tables
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.sweep_order import prepare

_DATA = Path(__file__).parent.parent / "tests" / "data"
_MEASURES = ["unavailability", "failure_frequency", "mean_up_time", "mean_down_time", "mttf"]
_MEASURES += ["birnbaum", "downtime_share"]

Truth = Mapping[str, list[float]]


def time_masks(turns: int) -> bool:
    cases = benchmark_cases()
    ratios = [_mask_ratios(case, turns) | _run_ratio(case) for case in cases]
    rows = [[name, *(f"{each[name]:.2g}" for each in ratios)] for name in ratios[0]]
    print_table("Time over its peer's, on one thread", ["", *(case.name for case in cases)], rows)
    worst = {name: max(each[name] for each in ratios) for name in ratios[0]}
    goals = zip(worst.items(), (2, 20, 20), strict=True)
    verdicts = [verdict(name, ratio, goal, at_most=True) for (name, ratio), goal in goals]
    return all(verdicts)


def _chances(case: Case) -> np.ndarray:
    """They span a factor of ten, and fail as many edges as the case's level on average."""
    spread = 10 ** np.random.default_rng(1).random(case.network.edge_count)
    return np.array(spread * case.level / spread.sum())


def _mask_ratios(case: Case, turns: int) -> dict[str, float]:
    size, problem = case.network.edge_count, prepare(case.network, case.network.node_count)
    experiments: dict[str, KernelExperiment] = {"identical": MaskTrials(case.level)}
    for name, columns in ("unequal", 3), ("importance", size):
        table = chance_tables.for_states(_chances(case), np.arange(size) % columns)
        experiments[name] = StateTrials(columns=columns, make_table=table.view)
    with closing(NativeBackend(problem, threads=1)) as backend:

        def trials(experiment: KernelExperiment) -> Trials:
            return lambda count: float(backend.count(experiment, 1, range(count))[0])

        timings = race({name: (trials(each), 512) for name, each in experiments.items()}, turns)
    identical, unequal, importance = (timing.microseconds for timing in timings.values())
    return {
        "an unequal mask with its frequency, beside an identical one": unequal / identical,
        "a mask with importance, beside one without": importance / unequal,
    }


def _run_ratio(case: Case) -> dict[str, float]:
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for (one, other), chance in zip(case.network.ends.tolist(), _chances(case), strict=True):
        graph.add_edge(one, other, failure_probability=chance)
    seconds = []
    for importance in False, False, True:
        started = time.perf_counter()
        gpurel.availability(
            graph, importance=importance, method="masks", trials=1e6, threads=1, quiet=True
        )
        seconds.append(time.perf_counter() - started)
    return {"a run of 10^6 with importance and cuts, beside one without": seconds[2] / seconds[1]}


def cover(seeds: int) -> bool:
    rows, lowest = [], 1.0
    with ProcessPoolExecutor() as pool:
        for name, network, options, truth in _studies():
            held: dict[str, list[bool]] = defaultdict(list)
            for found in pool.map(
                partial(_holds, network, options, truth), range(seeds), chunksize=8
            ):
                for measure, verdicts in found.items():
                    held[measure] += verdicts
            shares = {measure: float(np.mean(verdicts)) for measure, verdicts in held.items()}
            rows.append([name, *(f"{shares[m]:.1%}" if m in shares else "" for m in _MEASURES)])
            lowest = min(lowest, *shares.values())
    print_table(f"95% intervals that hold, of {seeds} seeds", ["", *_MEASURES], rows)
    # Three standard errors, since there are many cells.
    return verdict("the lowest", lowest, 0.95 - 3 * (0.95 * 0.05 / seeds) ** 0.5)


def cover_strong_cuts(seeds: int) -> bool:
    """Networks whose likeliest cut is of strong links, which tempering seldom meets by itself."""
    rows, lowest = [], 1.0
    with ProcessPoolExecutor() as pool:
        for name, (network, options, down) in necks.studies().items():
            holds = partial(_holds, network, options, {"unavailability": [down]})
            share = np.mean([each["unavailability"] for each in pool.map(holds, range(seeds))])
            rows.append([name, f"{down:.3g}", f"{share:.1%}"])
            lowest = min(lowest, float(share))
    print_table(f"95% intervals that hold, of {seeds} seeds", ["", "Truth", "Hold"], rows)
    return verdict("the lowest", lowest, 0.93)


def _holds(network: Any, options: dict[str, Any], truth: Truth, seed: int) -> dict[str, list[bool]]:
    result = gpurel.availability(network, seed=seed, threads=1, quiet=True, **options)
    return {
        name: [
            ends["low"] <= value * (1 + 1e-9) and value * (1 - 1e-9) <= (ends["high"] or np.inf)
            for ends, value in zip(_estimates(result, name), values, strict=True)
        ]
        for name, values in truth.items()
    }


def _estimates(result: gpurel.Result, name: str) -> list[Mapping[str, Any]]:
    if name in result.indices:
        return [result.indices[name].to_dict()]
    return [row[name] for row in result.importance]


def _studies() -> Iterator[tuple[str, Any, dict[str, Any], Truth]]:
    mesh = _DATA / "networks" / "mesh-unequal.csv"
    spread = nx.grid_2d_graph(4, 4)
    for place, edge in enumerate(spread.edges):
        spread.edges[edge].update(mtbf=10 ** (1 + place * 7 % 24 / 4), mttr=1 + place % 5)
    across = {"sources": [(0, 0)], "terminals": [(3, 2)], "max_hops": 7}
    small: list[tuple[str, Any, dict[str, Any], dict[str, Any]]] = [
        ("mesh, masks, 2 hits", mesh, {}, {"method": "masks", "trials": 1e4}),
        ("mesh, masks, 20 hits", mesh, {}, {"method": "masks", "trials": 1e5}),
        ("mesh, masks to 10%", mesh, {}, {"method": "masks", "precision": 0.1}),
        (
            "mesh, 2 terminals, rare",
            mesh,
            {"terminals": [0, 7]},
            {"method": "rare", "trials": 16384},
        ),
        ("mesh, 2 lost, to 5%", mesh, {"lost_nodes": 2}, {"method": "rare", "precision": 0.05}),
        ("4x4, q over 6 decades, to 5%", spread, {}, {"method": "rare", "precision": 0.05}),
        ("the same, in 7 hops", spread, across, {"method": "rare", "precision": 0.05}),
    ]
    for name, network, criterion, effort in small:
        exact = gpurel.availability(network, method="exact", importance=True, **criterion)
        truth = {each: [ends["value"] for ends in _estimates(exact, each)] for each in _MEASURES}
        yield name, network, criterion | effort | {"importance": True}, truth

    known = json.loads((_DATA / "unequal.json").read_text())[-1]
    options = {"failure_rate_per_length": 1e-9, "mttr": 12, "method": "rare", "precision": 0.1}
    truth = {name: [value] for name, value in known["indices"].items()}
    yield "germany50 at 1e-11, to 10%", known["network"], options, truth
    known = next(c for c in json.loads((_DATA / "rare.json").read_text()) if "lost" in c["name"])
    options = {"failure_rate": 1e-5, "mttr": 1, "lost_nodes": 2, "method": "rare", "trials": 16384}
    truth = {name: [known["indices"][0][name]] for name in _MEASURES[:4]}
    yield "germany50, 2 lost, at 3e-15", known["network"], options, truth
    # At this chance, all but 1e-5 of the downtime is the one cut between the two halves.
    options = {"failure_probability": 1e-8, "method": "rare", "trials": 16384}
    truth = {"unavailability": [1e-24]}
    yield "dumbbell, one cut among 1,803 edges", _DATA / "networks" / "dumbbell.csv", options, truth

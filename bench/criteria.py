"""What a mask costs under each criterion, beside one where all nodes must be connected."""

from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

import numpy as np

from bench.networks import Case, benchmark_cases
from bench.timing import Trials, print_table, race, verdict
from gpurel.backends.native import NativeBackend
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.model import graphs
from gpurel.model.criteria.choice import parse_criterion

_GOALS = [
    ("terminals' cost", 2, ("2 terminals", "10 terminals")),
    ("a limit's cost", 10, ("delay limit", "flow of 2")),
]


def run(turns: int) -> bool:
    cases, worst = benchmark_cases(), {}
    for levels, chosen in {
        "the levels of `speed`": cases,
        "a quarter of those levels": [replace(each, level=each.level // 4) for each in cases],
    }.items():
        ratios = [_ratios(case, turns) for case in chosen]
        rows = [[name, *(f"{each[name]:.2g}" for each in ratios)] for name in ratios[0]]
        headings = ["Criterion", *(case.name for case in cases)]
        print_table(f"A mask's time over an all-connected one's, at {levels}", headings, rows)
        for what, goal, names in _GOALS:
            most = max(each[name] for each in ratios for name in names)
            worst[f"{what} at {levels}"] = most, goal
    met = [verdict(what, *figures, at_most=True) for what, figures in worst.items()]
    return all(met)


def _ratios(case: Case, turns: int) -> dict[str, float]:
    ones = np.full(case.network.edge_count, "1", dtype=np.dtypes.StringDType())
    network = replace(case.network, columns={"delay": ones, "capacity": ones})
    order, parents = graphs.breadth_first(graphs.adjacency(network.node_count, network.ends), 0)
    names, hops = [network.names[node] for node in order], int(graphs.depths(parents).max()) + 2
    across = {"sources": names[0], "terminals": names[-1]}
    criteria: dict[str, dict[str, Any]] = {
        "all connected": {},
        "2 terminals": {"terminals": [names[0], names[-1]]},
        "10 terminals": {"terminals": names[:: len(names) // 10][:10]},
        "2 sources, 1% lost": {"sources": [names[0], names[-1]], "lost_nodes": "1%"},
        "nodes and edges fail": across | {"fail": "both"},
        "hop limit": across | {"max_hops": hops},
        "delay limit": across | {"max_delay": hops},
        "flow of 2": across | {"min_flow": 2},
    }
    contenders = {}
    with ExitStack() as stack:
        for name, options in criteria.items():
            problem = encode(network, parse_criterion(network, options))
            backend = stack.enter_context(closing(NativeBackend(problem, threads=1)))
            masks = MaskTrials(case.level * problem.element_count // network.edge_count)
            contenders[name] = _trials(backend, masks), backend.smallest_batch(masks)
        timings = race(contenders, turns)
    usual = timings.pop("all connected").microseconds
    return {name: timing.microseconds / usual for name, timing in timings.items()}


def _trials(backend: NativeBackend, masks: KernelExperiment) -> Trials:
    return lambda trials: float(backend.count(masks, 1, range(trials))[0])

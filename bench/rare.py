"""The time that `rare` takes to reach 5%, beside what plain masks would need."""

import json
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import gpurel
from bench.timing import print_table, verdict
from gpurel.backends.native import NativeBackend
from gpurel.formulas import reliability
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.output.numbers import duration
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from gpurel.runs.local import seconds_per_trial

PRECISION = 0.05

_DATA = Path(__file__).parents[1] / "tests" / "data"
_BUILT: dict[str, Callable[[], object]] = {
    "grid-32x32": lambda: nx.grid_2d_graph(32, 32),
    "grid-100x100": lambda: nx.grid_2d_graph(100, 100),
    "torus-32x32": lambda: nx.grid_2d_graph(32, 32, periodic=True),
    "hypercube-8": lambda: nx.hypercube_graph(8),
}


@dataclass(frozen=True)
class Case:
    name: str
    source: str | None
    options: dict[str, Any]
    exact: dict[int | str, float]
    """By level, or by the name of an index."""

    def network(self) -> Any:
        if self.source is None:
            return _BUILT[self.name]()
        return self.source if self.source.startswith("topohub:") else _DATA / self.source

    def found(self, result: gpurel.Result) -> dict[int | str, gpurel.Estimate]:
        rows = result.spectrum.rows()
        levels = {row["i"]: gpurel.Estimate(row["z"], row["low"], row["high"]) for row in rows}
        return {key: {**levels, **result.indices}[key] for key in self.exact}


def reference_cases() -> list[Case]:
    """Each has exact values from outside gpurel: its `from` in the file says how."""
    cases = []
    for case in json.loads((_DATA / "rare.json").read_text()):
        options: dict[str, Any] = case["criterion"]
        exact: dict[int | str, float]
        if "z" in case:
            exact = {int(level): z for level, z in case["z"].items()}
            options["levels"] = list(exact)
        else:
            exact = dict(case["indices"][0])
            options |= {rate: exact.pop(rate) for rate in ("failure_rate", "repair_rate")}
        cases.append(Case(case["name"], case.get("network"), options, exact))
    return cases


def run() -> bool:
    cases = reference_cases()
    # The three edges between its halves are also its only way to lose three nodes so soon.
    dumbbell = next(case for case in cases if case.name == "dumbbell")
    lost = dumbbell.options | {"lost_nodes": 2}
    cases.append(Case("dumbbell lost 2", dumbbell.source, lost, dumbbell.exact))
    rows, times, errors = [], [], []
    for case in cases:
        network, started = case.network(), time.perf_counter()
        result = gpurel.estimate(
            network, method="rare", precision=PRECISION, seed=1, backend="native", **case.options
        )
        times.append(time.perf_counter() - started if result.run.converged else math.inf)
        found = case.found(result)
        errors.append(
            max(abs(found[key].value / value - 1) for key, value in case.exact.items() if value)
        )
        smallest = case.exact.get("unavailability") or min(filter(None, case.exact.values()))
        rows.append(
            [
                case.name,
                f"{smallest:.1e}",
                f"{result.run.trials:,}",
                f"{result.run.precision_reached:.2%}",
                f"{errors[-1]:.2%}",
                f"{times[-1]:.1f}",
                duration(_plain_seconds(case, network, result) / 3600),
            ]
        )
    headings = ["Case", "Q or least Z_i", "Trials", "Precision", "Error", "Seconds", "Masks need"]
    print_table("--method rare --precision 0.05, on all cores", headings, rows)
    is_quick = verdict("most seconds", max(times), 30, at_most=True)
    return verdict("largest error", max(errors), 1.5 * PRECISION, at_most=True) and is_quick


def _plain_seconds(case: Case, source: object, result: gpurel.Result) -> float:
    """Masks at their measured speed, shared between the levels in the best possible way."""
    network = read_network(source, Reading())
    levels, z = result.spectrum.levels, result.spectrum.z
    if "levels" in case.options:
        relative_variance, level = np.sum(1 / z[z > 0] - 1), levels[-1]
    else:
        log_rho = math.log(case.options["failure_rate"] / case.options["repair_rate"])
        chances = np.exp(reliability.log_level_probabilities(network.edge_count, log_rho))[levels]
        relative_variance = (np.sum(chances * np.sqrt(z * (1 - z))) / np.sum(chances * z)) ** 2
        level = levels[np.argmax(chances * z)]
    problem = encode(network, result._record.criterion)
    with closing(NativeBackend(problem)) as backend:
        seconds = seconds_per_trial(backend, MaskTrials(int(level)), 2**30)
    return float(seconds * relative_variance * (1.96 / PRECISION) ** 2)

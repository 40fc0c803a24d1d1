"""How often the 95% intervals hold the true value, and how wide they are, over many seeds."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import gpurel
from bench.flowers import Flowers
from bench.timing import print_table, verdict
from gpurel.formulas import reliability
from gpurel.model.argument_types import Method
from gpurel.model.arrays import FloatArray

QUANTITIES = ["lowest Z_i", "all Z_i", "unavailability", "mean_up_time", "mean_down_time"]

_SPECTRA = Path(__file__).parents[1] / "tests" / "data" / "spectra.json"
_FLOWERS = {
    "clique": Flowers(clique=12, petals=1),
    "petals": Flowers(clique=4, petals=40),
    "neck": Flowers(clique=6, petals=20, neck=4),
}
# The spread of fewer runs than this says little.
_FEWEST_CONVERGED = 100


@dataclass(frozen=True)
class Study:
    method: Method
    network: str
    lost_nodes: int
    rho: float
    effort: Mapping[str, float]

    def describe(self) -> list[str]:
        lost = f", {self.lost_nodes} lost" if self.lost_nodes else ""
        effort = ", ".join(f"{name} {value:g}" for name, value in self.effort.items())
        return [self.method, self.network + lost, effort or "default"]


STUDIES = [
    Study("masks", "germany50", 0, 0.03, {"precision": 0.05}),
    Study("masks", "germany50", 0, 0.0025, {"trials": 100}),
    Study("masks", "germany50", 2, 1e-5, {"trials": 3000}),
    Study("orderings", "germany50", 0, 0.0025, {"precision": 0.05}),
    Study("orderings", "germany50", 0, 0.03, {"precision": 0.3}),
    Study("orderings", "germany50", 0, 0.0025, {"trials": 100}),
    Study("orderings", "germany50", 2, 1e-5, {"trials": 100_000}),
    Study("rare", "germany50", 0, 0.03, {"precision": 0.01}),
    Study("rare", "clique", 0, 0.01, {"precision": 0.02}),
    Study("rare", "clique", 0, 0.01, {"trials": 40}),
    Study("rare", "neck", 0, 1e-4, {"precision": 0.05}),
    Study("rare", "neck", 0, 1e-4, {"trials": 10}),
    Study("rare", "neck", 0, 1e-4, {"trials": 100}),
    Study("rare", "neck", 0, 1e-4, {"trials": 1000}),
    Study("rare", "germany50", 2, 0.003, {"precision": 0.05}),
    Study("rare", "neck", 2, 1e-4, {"precision": 0.1}),
    Study("rare", "neck", 2, 1e-4, {"trials": 100}),
    Study("rare", "petals", 8, 0.02, {"trials": 100}),
    Study("auto", "germany50", 0, 0.0025, {}),
    Study("auto", "germany50", 2, 0.003, {"precision": 0.05}),
    Study("auto", "clique", 0, 0.01, {"precision": 0.02}),
    Study("auto", "neck", 0, 1e-4, {"trials": 100}),
    Study("auto", "neck", 2, 1e-4, {"trials": 20_000}),
]


@dataclass(frozen=True)
class Findings:
    unavailability: float
    converged: float
    coverage: FloatArray
    """The share of intervals that held the truth, for each of QUANTITIES."""
    widths: FloatArray
    """Of converged runs: the median width, over what their spread calls for. NaN if unknown."""


def run(seeds: int) -> bool:
    with ProcessPoolExecutor() as pool:
        findings = [investigate(study, seeds, partial(pool.map, chunksize=10)) for study in STUDIES]
    rows = [
        [
            *study.describe(),
            f"{found.unavailability:.0e}",
            f"{found.converged:.0%}",
            *(f"{share:.1%}" for share in found.coverage),
            "" if np.isnan(found.widths).all() else f"{np.nanmax(found.widths):.2f}",
        ]
        for study, found in zip(STUDIES, findings, strict=True)
    ]
    headings = ["Method", "Network", "Effort", "Q", "Converged", *QUANTITIES, "Widest"]
    print_table(f"Coverage of 95% intervals, over {seeds} seeds", headings, rows)
    least = min(found.coverage.min() for found in findings)
    widest = float(np.nanmax([found.widths for found in findings]))
    return verdict("least coverage", least, 0.93) & verdict("widest", widest, 1.5, at_most=True)


def investigate(
    study: Study, seeds: int, map_seeds: Callable[..., Iterable[Any]] = map
) -> Findings:
    converged, held, estimates = map(
        np.array, zip(*map_seeds(partial(_one_run, study), range(1, seeds + 1)), strict=True)
    )
    widths = np.full(estimates.shape[1], math.nan)
    if converged.sum() >= min(seeds, _FEWEST_CONVERGED):
        value, low, high = np.moveaxis(estimates[converged], 2, 0)
        needed = 2 * 1.96 * value.std(axis=0, ddof=1)
        # An index that the exact levels settle has no spread, apart from rounding.
        varies = needed > 1e-12 * value.mean(axis=0)
        widths[varies] = np.median(high - low, axis=0)[varies] / needed[varies]
    state = reliability.steady_state(
        true_spectrum(study.network, study.lost_nodes), math.log(study.rho)
    )
    return Findings(state.unavailability, converged.mean(), held.mean(axis=0), widths)


def _one_run(study: Study, seed: int) -> tuple[bool, list[float], list[list[float]]]:
    z = true_spectrum(study.network, study.lost_nodes)
    flowers = _FLOWERS.get(study.network)
    options: dict[str, Any] = {"failure_rate": study.rho, "repair_rate": 1, **study.effort}
    result = gpurel.estimate(
        flowers.edges() if flowers else f"topohub:sndlib/{study.network}",
        lost_nodes=study.lost_nodes,
        method=study.method,
        seed=seed,
        threads=1,
        max_memory=0,
        quiet=True,
        **options,
    )
    rows, state = result.spectrum, reliability.steady_state(z, math.log(study.rho))
    sampled = np.flatnonzero((rows.low < rows.high) & (z[rows.levels] > 0))
    row_holds = ((rows.low <= z[rows.levels]) & (z[rows.levels] <= rows.high))[sampled]
    truths = state.unavailability, state.mean_up_time(study.rho), state.mean_down_time(study.rho)
    indices = [result.indices[name] for name in QUANTITIES[2:]]
    held = [row_holds[0], row_holds.mean()] + [
        index.low * (1 - 1e-12) <= truth <= index.high * (1 + 1e-12)
        for index, truth in zip(indices, truths, strict=True)
    ]
    lowest = [column[sampled[0]] for column in (rows.z, rows.low, rows.high)]
    return result.run.converged, held, [lowest, *([i.value, i.low, i.high] for i in indices)]


@cache
def true_spectrum(network: str, lost_nodes: int) -> FloatArray:
    if network in _FLOWERS:
        counts = _FLOWERS[network].cut_counts(lost_nodes)
    else:
        name = f"sndlib/{network}" + (f" lost {lost_nodes}" if lost_nodes else "")
        case = next(case for case in json.loads(_SPECTRA.read_text()) if case["name"] == name)
        counts = list(map(int, case["counts"]))
    return np.array([count / math.comb(len(counts) - 1, i) for i, count in enumerate(counts)])

"""Microseconds a trial on one thread, beside union-find, igraph and cpyrcolate."""

import math
from contextlib import ExitStack, closing
from statistics import geometric_mean

import numpy as np

from bench import peers
from bench.networks import Case, benchmark_cases
from bench.timing import Timing, Trials, fastest, print_table, race, verdict
from gpurel.backends import Backend, Placement, open_named
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, vector_widths
from gpurel.backends.selfcheck import sample_problem
from gpurel.sweep_order import prepare
from gpurel.tally import ORDERINGS, Experiment

_GOALS = {"masks": 15, "orderings": 8}
_NUMPY_GOAL = 15


def run(turns: int, with_cuda: bool) -> bool:
    widest, cases, met = vector_widths()[0], benchmark_cases(), []
    if with_cuda:
        with closing(open_named("cuda", sample_problem(), Placement())) as gpu:
            print(f"GPU: {gpu.describe()}")
    for kernel, goal in _GOALS.items():
        results = {case.name: _time_case(case, kernel, turns, with_cuda) for case in cases}
        times = {
            name: {who: timing.microseconds for who, timing in timings.items()}
            for name, timings in results.items()
        }
        ratios = {name: row["union-find"] / row[widest] for name, row in times.items()}
        print_table(
            f"{kernel}: microseconds a trial, best of {turns} turns",
            ["network", *times["germany50"], f"union-find / {widest}"],
            [
                [name, *(f"{value:.3g}" for value in row.values()), f"{ratios[name]:.1f}"]
                for name, row in times.items()
            ],
        )
        mean = geometric_mean(ratios.values())
        met.append(verdict(f"{kernel}, union-find / native, geometric mean", mean, goal))
        grid = times["grid 32x32"]
        ratio = grid["igraph"] / grid["numpy"]
        if kernel == "masks":
            met.append(verdict("masks, igraph / numpy, grid 32x32", ratio, _NUMPY_GOAL))
        else:
            print(f"       orderings, igraph / numpy, grid 32x32: {ratio:.3g}")
        if with_cuda:
            gain = geometric_mean(row[widest] / row["cuda"] for row in times.values())
            print(f"       {kernel}, one {widest} thread / cuda, geometric mean: {gain:.3g}")
        print()
    return all(met)


def _time_case(case: Case, kernel: str, turns: int, with_cuda: bool) -> dict[str, Timing]:
    network = case.network
    problem = prepare(network, network.node_count)
    experiment = ORDERINGS if kernel == "orderings" else Experiment("masks", case.level)
    backends: dict[str, Backend] = {
        width: NativeBackend(problem, 1, width) for width in vector_widths()
    }
    backends["numpy"] = NumpyBackend(problem)
    if with_cuda:
        backends["cuda"] = open_named("cuda", problem, Placement())
    forests = {
        f"forest {number}": (trials, 1)
        for number, trials in enumerate(peers.union_find(network, problem, experiment))
    }
    others = {"igraph": (peers.igraph_loop(network, experiment), 16)}
    if kernel == "orderings":
        others["cpyrcolate"] = peers.cpyrcolate_loop(network), 16
    with ExitStack() as stack:
        ours = {
            name: (
                _trials(stack.enter_context(closing(backend)), experiment),
                backend.smallest_batch(experiment),
            )
            for name, backend in backends.items()
        }
        timings = race(ours | forests | others, turns)
    _check_agreement(case, experiment, timings)
    best_forest = fastest([timings[name] for name in forests])
    return (
        {name: timings[name] for name in ours}
        | {"union-find": best_forest}
        | {name: timings[name] for name in others}
    )


def _trials(backend: Backend, experiment: Experiment) -> Trials:
    def run_trials(trials: int) -> float:
        counts = backend.count(experiment, 1, range(trials))
        return float(counts @ np.arange(len(counts)) if experiment == ORDERINGS else counts[0])

    return run_trials


def _check_agreement(case: Case, experiment: Experiment, timings: dict[str, Timing]) -> None:
    """A ratio means nothing unless both sides did the same job."""
    mean = max(timings.values(), key=lambda timing: timing.trials).mean_outcome
    # The critical level's spread is under 0.4 of its mean on every network here.
    spread = 0.4 * mean if experiment == ORDERINGS else math.sqrt(mean * (1 - mean))
    for name, timing in timings.items():
        allowed = 6 * spread / math.sqrt(timing.trials) + 2 / timing.trials
        if abs(timing.mean_outcome - mean) > allowed:
            raise SystemExit(f"{case.name}: {name} averages {timing.mean_outcome}, not {mean}.")

"""One kernel on one network, timed beside the best union-find."""

import math
from collections.abc import Mapping
from contextlib import ExitStack, closing

import numpy as np

from bench import peers
from bench.networks import Case
from bench.timing import Timing, Trials, fastest, race
from gpurel.backends.base import Backend
from gpurel.backends.native import NativeBackend
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.model.arrays import IntArray

KERNELS = "masks", "orderings"


def experiment_for(case: Case, kernel: str) -> KernelExperiment:
    """Masks with no level of their own are drawn where half are down, which is the hardest."""
    if kernel == "orderings":
        return ORDERINGS
    if case.level:
        return MaskTrials(case.level)
    return MaskTrials(int(np.searchsorted(_some_orderings(case).cumsum(), 128)))


def contest(
    case: Case,
    experiment: KernelExperiment,
    backends: Mapping[str, Backend],
    turns: int,
    others: Mapping[str, Trials] | None = None,
) -> dict[str, float]:
    """Microseconds a trial. It closes the backends."""
    forests = {
        f"forest {number}": (trials, 1)
        for number, trials in enumerate(peers.union_find(case.network, case.problem, experiment))
    }
    slow = {name: (trials, 16) for name, trials in (others or {}).items()}
    with ExitStack() as stack:
        ours = {
            name: (
                trials_on(stack.enter_context(closing(backend)), experiment),
                backend.smallest_batch(experiment),
            )
            for name, backend in backends.items()
        }
        timings = race(ours | forests | slow, turns)
    _check_agreement(case, experiment, timings)
    timings["union-find"] = fastest([timings[name] for name in forests])
    return {name: timings[name].microseconds for name in (*ours, "union-find", *slow)}


def trials_on(backend: Backend, experiment: KernelExperiment) -> Trials:
    def run_trials(trials: int) -> float:
        counts = backend.count(experiment, 1, range(trials))
        return float(counts @ np.arange(len(counts)) if experiment == ORDERINGS else counts[0])

    return run_trials


def _some_orderings(case: Case) -> IntArray:
    with closing(NativeBackend(case.problem)) as backend:
        return backend.count(ORDERINGS, 2, range(256))


def _check_agreement(case: Case, experiment: KernelExperiment, timings: dict[str, Timing]) -> None:
    """A ratio means nothing unless both sides did the same job."""
    longest = max(timings.values(), key=lambda timing: timing.trials)
    mean = longest.mean_outcome
    if experiment == ORDERINGS:
        counts = _some_orderings(case)
        variance = float(np.average((np.arange(len(counts)) - mean) ** 2, weights=counts))
    else:
        variance = mean * (1 - mean)
    for name, timing in timings.items():
        error = math.sqrt(variance / timing.trials + variance / longest.trials)
        if abs(timing.mean_outcome - mean) > 6 * error + 2 / timing.trials:
            raise SystemExit(f"{case.name}: {name} averages {timing.mean_outcome}, not {mean}.")

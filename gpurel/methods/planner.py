"""The one planner. For any target it solves what it can, and then chooses the estimators."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from gpurel.kernels.experiments.base import Trials
from gpurel.methods.estimators.base import Estimator
from gpurel.methods.estimators.contraction.for_cases import CaseContraction
from gpurel.methods.estimators.contraction.for_spectra import SpectrumContraction
from gpurel.methods.estimators.contraction.for_supply import SupplyContraction
from gpurel.methods.estimators.enumeration import Enumeration
from gpurel.methods.estimators.last_cuts import LastCuts
from gpurel.methods.estimators.masks import Masks
from gpurel.methods.estimators.orderings import Orderings
from gpurel.methods.estimators.pilot import PlainStart
from gpurel.methods.estimators.splitting.estimator import Splitting
from gpurel.methods.estimators.states import States
from gpurel.methods.estimators.tempering.estimator import Tempering
from gpurel.methods.estimators.type_masks import TypeMasks
from gpurel.methods.targets.base import Target
from gpurel.model.ending import Ending, Progress, StopRequestError
from gpurel.runs.effort import Effort
from gpurel.runs.runner import Runner
from gpurel.runs.stopping import Goal, run_to_goal

ESTIMATORS: tuple[type[Estimator[Any]], ...] = (
    Enumeration,
    Masks,
    Orderings,
    PlainStart,
    SpectrumContraction,
    LastCuts,
    Splitting,
    States,
    CaseContraction,
    Tempering,
    TypeMasks,
    SupplyContraction,
)
"""The first that suits is taken."""


def _choose(target: Target, method: str) -> Estimator[Any]:
    return next(_suitable(target, method))


def _start(target: Target, method: str, runner: Runner) -> Trials:
    starts = (each.start(runner) for each in _suitable(target, method))
    return next(trials for trials in starts if trials is not None)


def _suitable(target: Target, method: str) -> Iterator[Estimator[Any]]:
    kinds = (each for each in ESTIMATORS if isinstance(target, each.serves))
    return (each for kind in kinds if method in kind.methods and (each := kind(target)).suits())


def cost(targets: Sequence[Target]) -> float:
    return sum(_choose(target, target.method).cost() for target in targets)


def solve(targets: Sequence[Target], progress: Progress) -> None:
    for target in targets:
        target.solve(partial(cost, [target]), progress)


def run(targets: Sequence[Target], goal: Goal | None, effort: Effort, runner: Runner) -> Ending:
    """`goal` is about the first target."""
    start_rare = partial(_start, targets[0], "rare", runner)
    try:
        for target in targets:
            target.prepare(runner)
            if target.is_open:
                _begin(target, runner)
        return run_to_goal(goal, effort, runner, start_rare) if goal else Ending.DONE
    except StopRequestError as stop:
        return stop.ending


def _begin(target: Target, runner: Runner) -> None:
    """Runs the first trials, and rare ones if those see too few failures."""
    runner.run_all(_start(target, target.method, runner))
    beside = _choose(target, target.method).beside_rare(runner)
    if beside is not None and (rare := _start(target, "rare", runner)):
        runner.run_all(beside | rare)

"""Holds a backend to NumPy's counts, so that a faulty device or compiler never gives an answer."""

from collections.abc import Callable
from contextlib import closing
from functools import cache

import numpy as np

from gpurel.arrays import IntArray
from gpurel.backends.base import Backend
from gpurel.backends.fallback import NumpyBackend
from gpurel.errors import BackendError
from gpurel.network import Network
from gpurel.problem import Problem, prepare
from gpurel.tally import CUTS, ORDERINGS, POPULATION, Experiment

# At these levels some trials are down and some are up, so a wrong count shows.
EXPERIMENTS = (
    Experiment("exact", 30),
    Experiment("masks", 17),
    ORDERINGS,
    CUTS,
    Experiment("splitting", ladder=(50, 19, 16)),
)

_SIDE = 5
_SEED = 0x0123456789ABCDEF


class WrongCountsError(BackendError):
    """Unlike a missing backend, this is never a reason to try another."""


def sample_problem(lost_nodes: int = 0) -> Problem:
    """A 5 by 5 torus."""
    nodes = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    neighbours = np.concatenate([np.roll(nodes, 1, axis).ravel() for axis in (0, 1)])
    ends = np.column_stack([np.tile(nodes.ravel(), 2), neighbours])
    return prepare(Network(list(map(str, range(nodes.size))), ends), nodes.size - lost_nodes)


def check_against_numpy(load: Callable[[Problem], Backend]) -> None:
    """Run a few words of every kernel, under both criteria."""
    for problem, expected in _expected_counts():
        with closing(load(problem)) as backend:
            for experiment, counts in expected.items():
                if not np.array_equal(_count(backend, experiment), counts):
                    raise WrongCountsError(
                        f"The {experiment.kernel} kernel on {backend.name} ({backend.describe()}) "
                        "does not give NumPy's counts, so its results cannot be trusted. "
                        "Use another --backend, and report this with `gpurel doctor`'s output."
                    )


@cache
def _expected_counts() -> list[tuple[Problem, dict[Experiment, IntArray]]]:
    expected = []
    for problem in sample_problem(), sample_problem(lost_nodes=9):
        numpy = NumpyBackend(problem)
        expected.append((problem, {each: _count(numpy, each) for each in EXPERIMENTS}))
    return expected


def _count(backend: Backend, experiment: Experiment) -> IntArray:
    start, stop = (0, POPULATION) if experiment.ladder else (5, 140)
    return backend.count(experiment, _SEED, range(2**27 + start, 2**27 + stop))

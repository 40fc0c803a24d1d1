"""Holds a backend to NumPy's counts, so that a faulty device or compiler never gives an answer."""

from collections.abc import Callable
from contextlib import closing
from functools import cache, partial
from itertools import chain, product, starmap
from typing import Any

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.contraction import labelling
from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels import chance_tables
from gpurel.kernels.encoding import encode
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import CUTS, ORDERINGS, Experiment
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.choice import CRITERIA, restore_criterion
from gpurel.model.errors import BackendError
from gpurel.model.network import Network

# At these levels some trials are down and some are up, so a wrong count shows.
EXPERIMENTS = (
    Experiment("exact", 30),
    Experiment("masks", 17),
    ORDERINGS,
    CUTS,
    Experiment("splitting", ladder=(50, 19, 16)),
)

_WITHOUT_ROUTES: tuple[dict[str, Any], ...] = {}, {"lost_nodes": 9}
_SIDE = 5
_SEED = 0x0123456789ABCDEF


class WrongCountsError(BackendError):
    """Unlike a missing backend, this is never a reason to try another."""


def sample_problem(**criterion: Any) -> Problem:
    """A 5 by 5 torus, with delays and capacities from 1 to 7."""
    nodes = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    neighbours = np.concatenate([np.roll(nodes, 1, axis).ravel() for axis in (0, 1)])
    ends = np.column_stack([np.tile(nodes.ravel(), 2), neighbours])
    weights = (np.arange(len(ends)) % 7 + 1).astype(np.dtypes.StringDType())
    network = Network(
        list(map(str, range(nodes.size))), ends, {"delay": weights, "capacity": weights}
    )
    return encode(network, restore_criterion(criterion))


def unequal_experiments(problem: Problem) -> tuple[Experiment, ...]:
    """One of each kernel. A sample that is harder to bring down gets more failures."""
    size = problem.element_count
    is_sturdy = problem.routes is None and problem.nodes_needed < problem.node_count
    chances, columns = np.linspace(0, 1, size) ** (0.7 if is_sturdy else 2), np.arange(size) % 3
    failures = [9, size // 4, 8] if is_sturdy else [2, size // 4, 5]
    ladder = partial(chance_tables.for_tempering, chances, [0.7, 1], [0, 1])
    hubs = chance_tables.ContractionTable(np.array([7, 3]), chance_tables.Use.CUTS, 0, chances)
    return (
        labelling(problem, 9, hubs.pack(chances)),
        Experiment(
            "states", 9, columns=3, make_table=partial(chance_tables.for_states, chances, columns)
        ),
        Experiment("types", make_table=partial(chance_tables.for_types, columns, failures)),
        Experiment("truth"),
        Experiment("tempering", 0, (0, 0), columns=3, make_table=partial(ladder, columns)),
        Experiment(
            "listing", 0, (0, 0), columns=16 * size, make_table=partial(ladder, None, 16 * size)
        ),
    )


def check_against_numpy(
    load: Callable[[Problem], Backend],
    like: Problem | None = None,
    *,
    are_alike: bool | None = None,
) -> None:
    """Run a few words of each kernel, under criteria of the same kind as `like`, or of all.

    `are_alike` limits that to the kernels for identical elements, or to the others.
    """
    with_kernels = [None, *(kind for kind in CRITERIA if not kind.is_opaque)]
    kinds = with_kernels if like is None else [like.routes.kind if like.routes else None]
    families = [True, False] if are_alike is None else [are_alike]
    for problem, expected in chain.from_iterable(starmap(_expected, product(kinds, families))):
        with closing(load(problem)) as backend:
            for experiment, counts in expected.items():
                if not np.array_equal(_count(backend, experiment), counts):
                    raise WrongCountsError(
                        f"The {experiment.kernel} kernel on {backend.name} ({backend.describe()}) "
                        "does not give NumPy's counts, so its results cannot be trusted. "
                        "Use another --backend, and report this with `gpurel doctor`'s output."
                    )


@cache
def _expected(
    kind: type[Criterion] | None, are_alike: bool
) -> list[tuple[Problem, dict[Experiment, IntArray]]]:
    expected = []
    for place, criterion in enumerate(kind.samples if kind else _WITHOUT_ROUTES):
        problem = sample_problem(**criterion)
        experiments = EXPERIMENTS if are_alike else unequal_experiments(problem)
        # The criteria with routes all share one set of kernels, so one of them tries the ladders.
        has_ladders = not kind or (not kind.has_limit and not place)
        numpy = NumpyBackend(problem)
        counts = {
            each: _count(numpy, each)
            for each in experiments
            if (has_ladders or not each.ladder) and not (kind and each == CUTS)
        }
        expected.append((problem, counts))
    return expected


def _count(backend: Backend, experiment: Experiment) -> IntArray:
    start, stop = (0, max(128, experiment.unit)) if experiment.unit > 1 else (5, 140)
    return backend.count(experiment, _SEED, range(2**27 + start, 2**27 + stop))

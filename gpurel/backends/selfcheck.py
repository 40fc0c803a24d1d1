"""Holds a backend to NumPy's counts, so that a faulty device or compiler never gives an answer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.fallback import NumpyBackend
from gpurel.kernels import chance_tables
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.contraction.marks import Labelling
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.last_cuts import CUTS
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS, OrderingTrials
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.experiments.states import EveryState, StateTrials, TypeTrials
from gpurel.kernels.experiments.tempering import CutListing, TemperingTrials
from gpurel.kernels.patches import suits_teams
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import POPULATION, WORD
from gpurel.model.arrays import FloatArray, IntArray, kinds_of
from gpurel.model.criteria.base import Criterion
from gpurel.model.criteria.choice import CRITERIA, restore_criterion
from gpurel.model.ending import Watch, carry_on
from gpurel.model.errors import BackendError
from gpurel.model.network import Network

# At these levels some trials are down and some are up, so a wrong count shows.
EXPERIMENTS = EveryMask(30), MaskTrials(17), ORDERINGS, CUTS, SplittingTrials((50, 19, 16))

_WITHOUT_ROUTES: tuple[dict[str, Any], ...] = {}, {"lost_nodes": 9}
# For teams and segments: a torus's side, its criterion, and the share of elements that fail.
_LARGE: tuple[tuple[int, dict[str, Any], float], ...] = (
    (16, {}, 0.22),
    (16, {"lost_nodes": 60}, 0.48),
    (16, {"sources": ["0", "99"], "fail": "both", "lost_nodes": 30}, 0.11),
    (46, {"lost_nodes": 20}, 0.28),
    (46, {"sources": ["0"], "max_hops": 44, "lost_nodes": 11}, 0.2),
)
_SEED = 0x0123456789ABCDEF
_FIRST = 2**27

KernelPath = tuple[str, str]


class WrongCountsError(BackendError):
    """Unlike a missing backend, this is never a reason to try another."""

    @classmethod
    def of(cls, backend: Backend, experiment: KernelExperiment, peer: str) -> "WrongCountsError":
        return cls(
            f"The {experiment.kernel} kernel on {backend.name} ({backend.describe()}) "
            f"does not give {peer}'s counts, so its results cannot be trusted. "
            "Use another --backend, and report this with `gpurel doctor`'s output."
        )


def sample_problem(side: int = 5, **criterion: Any) -> Problem:
    """A torus, with delays and capacities from 1 to 7."""
    nodes = np.arange(side**2).reshape(side, side)
    neighbours = np.concatenate([np.roll(nodes, 1, axis).ravel() for axis in (0, 1)])
    ends = np.column_stack([np.tile(nodes.ravel(), 2), neighbours])
    weights = (np.arange(len(ends)) % 7 + 1).astype(np.dtypes.StringDType())
    network = Network(
        list(map(str, range(nodes.size))), ends, {"delay": weights, "capacity": weights}
    )
    return encode(network, restore_criterion(criterion))


def unequal_experiments(problem: Problem) -> tuple[KernelExperiment, ...]:
    """One of each kernel. A sample that is harder to bring down gets more failures."""
    size = problem.element_count
    is_sturdy = problem.routes is None and problem.nodes_needed < problem.node_count
    chances, columns = np.linspace(0, 1, size) ** (0.7 if is_sturdy else 2), np.arange(size) % 3
    failures = [9, size // 4, 8] if is_sturdy else [2, size // 4, 5]
    ladder = partial(chance_tables.for_tempering, chances, [0.7, 1], [0, 1])
    states, cuts = (
        partial(chance_tables.for_states, chances, columns),
        CutListing.words_of_cuts(size),
    )
    return (
        sample_labelling(problem, chances),
        StateTrials(9, columns=3, make_table=states),
        TypeTrials(make_table=partial(chance_tables.for_types, columns, failures)),
        EveryState(),
        TemperingTrials(0, (0, 0), columns=3, make_table=partial(ladder, columns)),
        CutListing(0, (0, 0), make_table=partial(ladder, None, cuts)),
    )


def experiments_for_teams(problem: Problem, share: float) -> tuple[KernelExperiment, ...]:
    """With about this share of the elements failed."""
    size = problem.element_count
    chances = share * np.linspace(0.5, 1.5, size)
    # Under the other criteria, NumPy would take seconds to find the essential elements.
    width = 3 if problem.nodes_needed == problem.node_count else 0
    table = partial(chance_tables.for_states, chances, np.arange(size) % 3 if width else None)
    states = StateTrials(9, columns=width, make_table=cache(table))
    return MaskTrials(int(share * size)), ORDERINGS, states, sample_labelling(problem, chances)


def sample_labelling(problem: Problem, marks: FloatArray) -> Labelling:
    watched = np.array([4, 1], np.uint32)
    table = chance_tables.for_labels(*kinds_of(marks), problem, np.array([7, 3]), watched)
    return Labelling.of(9, problem, table, len(watched))


class Sample(NamedTuple):
    problem: Problem
    experiment: KernelExperiment
    trials: range

    def run_on(self, backend: Backend) -> IntArray:
        return backend.count(self.experiment, _SEED, self.trials)


class CheckedBackend:
    """Checks each kernel before its first use, so that a GPU compiles only what the job needs."""

    def __init__(
        self, backend: Backend, problem: Problem, loads: Sequence[Callable[[Problem], Backend]]
    ) -> None:
        """`loads` open each of its devices alone."""
        self.name, self.describe, self.close = backend.name, backend.describe, backend.close
        self.smallest_batch, self.stopwatch = backend.smallest_batch, backend.stopwatch
        self._backend, self._problem, self._loads = backend, problem, loads
        self._checked: set[KernelPath] = set()

    def load(self, problem: Problem) -> None:
        self._problem = problem
        self._backend.load(problem)

    def check(self, experiment: KernelExperiment) -> None:
        if (path := kernel_path(self._problem, experiment)) not in self._checked:
            for load in self._loads:
                check_against_numpy(load, samples_on(path))
            self._checked.add(path)

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        self.check(experiment)
        return self._backend.count(experiment, seed, trials, watch)


def check_against_numpy(
    load: Callable[[Problem], Backend], chosen: Iterable[Sample] | None = None
) -> None:
    """Runs a few words of these samples, or of all."""
    for problem, group in groupby(samples() if chosen is None else chosen, attrgetter("problem")):
        with closing(load(problem)) as backend:
            for sample in group:
                if not np.array_equal(sample.run_on(backend), expected_counts(sample)):
                    raise WrongCountsError.of(backend, sample.experiment, "NumPy")


@cache
def expected_counts(sample: Sample) -> IntArray:
    return sample.run_on(NumpyBackend(sample.problem))


@cache
def samples() -> list[Sample]:
    kinds = [None, *(kind for kind in CRITERIA if not kind.is_opaque)]
    large = (sample for each in _LARGE for sample in _large_samples(*each))
    return [*chain.from_iterable(map(_small_samples, kinds)), *large]


def samples_on(path: KernelPath) -> list[Sample]:
    return [each for each in samples() if kernel_path(each.problem, each.experiment) == path]


def _small_samples(kind: type[Criterion] | None) -> Iterator[Sample]:
    for place, criterion in enumerate(kind.samples if kind else _WITHOUT_ROUTES):
        problem = sample_problem(**criterion)
        # The criteria with routes all share one set of kernels, so one of them tries the ladders.
        has_ladders = not kind or (not kind.has_limit and not place)
        for each in *EXPERIMENTS, *unequal_experiments(problem):
            if (has_ladders or each.unit < POPULATION) and not (kind and each == CUTS):
                start, stop = (0, max(128, each.unit)) if each.unit > 1 else (5, 140)
                yield Sample(problem, each, range(_FIRST + start, _FIRST + stop))


def _large_samples(side: int, criterion: dict[str, Any], share: float) -> Iterator[Sample]:
    problem = sample_problem(side, **criterion)
    size, spans = problem.element_count, {Labelling: (0, WORD), OrderingTrials: (28, 36)}
    for each in experiments_for_teams(problem, share):
        if isinstance(each, MaskTrials) or suits_teams(problem, each):
            start, stop = spans.get(type(each), (20, 44))
            yield Sample(problem, each, range(_FIRST + start, _FIRST + stop))
    if not criterion:
        # With all but two edges failed, it is up only if those two meet.
        yield Sample(replace(problem, nodes_needed=3), EveryMask(size - 2), range(5, 140))


def kernel_path(problem: Problem, experiment: KernelExperiment) -> KernelPath:
    """Equal for two experiments that run the same code on a GPU."""
    if suits_teams(problem, experiment):
        return experiment.kernel, "teams"
    return experiment.kernel, "routed" if problem.routes else "plain"

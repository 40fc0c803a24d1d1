"""Runs contraction: a backend marks and labels, and this machine's cores solve what is left."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.native import WATCH_SECONDS, usable_cores
from gpurel.kernels.chance_tables import ContractionTable, Use, columns_in
from gpurel.kernels.populations import weighted_tally
from gpurel.kernels.problem import PERFECT, Problem, Words
from gpurel.kernels.tally import ROWS, WORD, Experiment, Span, Table, Tally
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch
from gpurel.model.extension import extension, has_extension

FEWEST_ELEMENTS = 4000
"""On smaller networks the other estimators cost no more."""

# A polynomial has a coefficient for each node that can be spared.
_MOST_SPARE = 20_000
_LABEL_BYTES = 2**27
# So that the widest vector is full.
_FEWEST_WORDS = 16
# Beside a GPU, a batch is cut into so many pieces, each with some words for every thread.
_PIECES, _WORDS_TO_A_THREAD = 4, 2
# Of a tally's unit.
_NEGLIGIBLE = 2.0**-24

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class ThinningLog(NamedTuple):
    """See kernels/cpp/contraction/thinning.h."""

    elements: Words
    depths: FloatArray


class Solved(NamedTuple):
    """One word of trials: see kernels/cpp/contraction/trials.h."""

    chances: FloatArray
    thinned: FloatArray
    by_loss: FloatArray
    notes: Table
    lanes: Words
    work: float
    thinning: ThinningLog


def can_contract(problem: Problem) -> bool:
    """Whether it is large, and only what is joined to what matters."""
    routes, spare = problem.routes, len(problem.counted) - problem.nodes_needed
    return (
        problem.element_count >= FEWEST_ELEMENTS
        and not (problem.is_up or (routes and (routes.is_directed or routes.kind.has_limit)))
        and problem.nodes_needed + problem.counted.start >= 2
        and spare <= _MOST_SPARE
        and has_extension()
    )


def labelling(problem: Problem, stream: int, table: Table) -> Experiment:
    pairs = (problem.element_count + problem.node_count + 1) // 2
    return Experiment("labels", stream, columns=pairs - 1, make_table=lambda: table)


def links_and_nodes(problem: Problem) -> tuple[Words, Words]:
    """Rows of two ends and an element, and each node's element."""
    routes = problem.routes
    by_edge = routes.edge_elements if routes else np.arange(problem.edge_count, dtype="u4")
    by_node = routes.node_elements if routes else np.full(problem.node_count, PERFECT, "u4")
    return np.column_stack([problem.edges, by_edge]), by_node


class Contractor:
    def __init__(self, problem: Problem, backend: Backend, threads: int | None = None) -> None:
        self.problem, self._backend = problem, backend
        self.threads = threads or usable_cores()
        self.spare = len(problem.counted) - problem.nodes_needed

    @cached_property
    def network(self) -> Any:
        """See kernels/cpp/contraction/binding.cpp."""
        problem = self.problem
        return extension().Contraction(
            *links_and_nodes(problem), problem.node_weights, self.spare, problem.element_count
        )

    def tally(self, experiment: Experiment, trials: Span, watch: Watch) -> Tally:
        """Chances are counted in whole units, so that sums are the same in any order.

        A row is a group of words. Its columns are the chance of being down, and then that of each
        column's essential elements. For a spectrum, a cut's size times ROWS is added to the row,
        and the column is the number of failures.
        """
        assert experiment.make_table
        table, (scale,) = experiment.make_table(), experiment.scales
        own = ContractionTable.unpack(table, self.problem.element_count)
        unit, cells, weights = math.ldexp(1, -scale), [], []
        words = self.solve(table, experiment.stream, trials, unit, watch)
        for word, solved in enumerate(words, trials.start // WORD):
            notes, row = solved.notes.astype(np.int64), word % ROWS << 32
            if own.use == Use.LEVELS:
                cells.append(row + ((notes >> 32) * ROWS << 32 | notes & 0xFFFFFFFF))
            else:
                cells += [np.full(WORD, row), row + 1 + columns_in(table, notes)]
                weights.append(solved.chances)
            weights.append(solved.chances[solved.lanes] / max(1, own.draws))
        whole = np.rint(np.ldexp(np.concatenate(weights), scale))
        return weighted_tally(np.concatenate(cells), np.ones(len(whole), np.int64), whole, trials)

    def solve(
        self, table: Table, stream: int, trials: Span, unit: float, watch: Watch
    ) -> Iterator[Solved]:
        """Word by word. A trial whose chance is under half of `unit` has no outages drawn."""
        own = ContractionTable.unpack(table, self.problem.element_count)
        is_protected = np.zeros(len(own.chances), np.uint8)
        is_protected[own.protected] = 1
        order = own.chances, is_protected, int(own.use), own.draws, unit / 2, unit * _NEGLIGIBLE

        def solve_word(labels: Words, word: int) -> Solved:
            found, thinning = self.network.solve(labels, *order, trials.seed, stream, word)
            return Solved._make([*found, ThinningLog(*thinning)])

        return self.for_words(table, stream, trials, solve_word, watch)

    def for_words(
        self,
        table: Table,
        stream: int,
        trials: Span,
        solve_word: Callable[[Words, int], _Answer],
        watch: Watch,
    ) -> Iterator[_Answer]:
        """Calls `solve_word` on all cores, with each word's labels and its number."""
        experiment = labelling(self.problem, stream, table)
        room = _LABEL_BYTES // (8 * experiment.columns + 8)
        step = WORD * max(_FEWEST_WORDS, room - room % _FEWEST_WORDS)
        if self._is_beside_a_gpu:
            words = max(_WORDS_TO_A_THREAD * self.threads, trials.size // WORD // _PIECES)
            step = min(step, WORD * words)
        with self._pool() as pool:
            jobs: list[Future[_Answer]] = []
            for start in range(trials.start, trials.stop, step):
                watch()
                # A GPU labels the next piece while the processor solves this one.
                if not self._is_beside_a_gpu:
                    yield from _taken(jobs, watch)
                some = range(start, min(trials.stop, start + step))
                counts = self._backend.count(experiment, trials.seed, some, watch)
                rows = counts.view(np.uint32).reshape(len(some) // WORD, -1)
                later = [pool.submit(solve_word, *each) for each in zip(rows, count(start // WORD))]
                del counts, rows
                yield from _taken(jobs, watch)
                jobs = later
            yield from _taken(jobs, watch)

    def smallest_batch(self, experiment: Experiment) -> int:
        if self._is_beside_a_gpu:
            return _PIECES * _WORDS_TO_A_THREAD * self.threads * WORD
        return self._backend.smallest_batch(experiment)

    def map(
        self, work: Callable[[_Item], _Answer], items: Iterable[_Item], watch: Watch
    ) -> list[_Answer]:
        watch()
        with self._pool() as pool:
            return _taken([pool.submit(work, item) for item in items], watch)

    @property
    def _is_beside_a_gpu(self) -> bool:
        return self._backend.name == "cuda"

    @contextmanager
    def _pool(self) -> Iterator[ThreadPoolExecutor]:
        assert self.network, "made once, before the threads ask for it"
        pool = ThreadPoolExecutor(self.threads, thread_name_prefix="gpurel")
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _taken(jobs: list[Future[_Answer]], watch: Watch) -> list[_Answer]:
    """Empties the list. This thread only waits, so that it sees Ctrl-C at once."""
    while wait(jobs, WATCH_SECONDS).not_done:
        watch()
    answers = [job.result() for job in jobs]
    jobs.clear()
    return answers

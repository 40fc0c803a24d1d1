"""Runs contraction: a backend marks and labels, and this machine's cores solve what is left."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.native import WATCH_SECONDS, extension, has_extension, usable_cores
from gpurel.kernels.chance_tables import ContractionTable, Use, columns_in
from gpurel.kernels.populations import weighted_tally
from gpurel.kernels.problem import PERFECT, Problem, Words
from gpurel.kernels.tally import ROWS, WORD, Experiment, Span, Table, Tally
from gpurel.model.arrays import FloatArray
from gpurel.model.ending import Watch

FEWEST_ELEMENTS = 4000
"""On smaller networks the other estimators cost no more."""

# A polynomial has a coefficient for each node that can be spared.
_MOST_SPARE = 20_000
_LABEL_BYTES = 2**27
# So that the widest vector is full.
_FEWEST_WORDS = 16
# Of a tally's unit.
_NEGLIGIBLE = 2.0**-24

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class Solved(NamedTuple):
    """One word of trials: see kernels/contraction/trials.h."""

    chances: FloatArray
    thinned: FloatArray
    by_loss: FloatArray
    notes: Table
    lanes: Words
    work: float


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


class Contractor:
    def __init__(self, problem: Problem, backend: Backend, threads: int | None = None) -> None:
        self.problem, self._backend = problem, backend
        self.threads = threads or usable_cores()
        self.spare = len(problem.counted) - problem.nodes_needed

    @cached_property
    def network(self) -> Any:
        """See kernels/contraction/binding.cpp."""
        problem, routes = self.problem, self.problem.routes
        by_edge = routes.edge_elements if routes else np.arange(problem.edge_count, dtype="u4")
        by_node = routes.node_elements if routes else np.full(problem.node_count, PERFECT, "u4")
        links = np.column_stack([problem.edges, by_edge])
        return extension().Contraction(
            links, by_node, problem.node_weights, self.spare, problem.element_count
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
        words = self.solve(table, experiment.level, trials, unit, watch)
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
        experiment = labelling(self.problem, stream, table)
        order = own.chances, int(own.use), own.draws, unit / 2, unit * _NEGLIGIBLE

        def solve_word(labels: Words, first_word: int, place: int) -> Solved:
            key = trials.seed, stream, first_word + place
            return Solved(*self.network.solve(labels[place], *order, *key))

        room = _LABEL_BYTES // (8 * experiment.columns + 8)
        step = WORD * max(_FEWEST_WORDS, room - room % _FEWEST_WORDS)
        for start in range(trials.start, trials.stop, step):
            some = range(start, min(trials.stop, start + step))
            counts = self._backend.count(experiment, trials.seed, some, watch)
            labels = counts.view(np.uint32).reshape(len(some) // WORD, -1)
            yield from self.map(
                partial(solve_word, labels, start // WORD), range(len(labels)), watch
            )
            del counts, labels

    def map(
        self, work: Callable[[_Item], _Answer], items: Iterable[_Item], watch: Watch
    ) -> list[_Answer]:
        """On all threads. This one only waits, so that it sees Ctrl-C at once."""
        watch()
        assert self.network, "made once, before the threads ask for it"
        pool = ThreadPoolExecutor(self.threads, thread_name_prefix="gpurel")
        try:
            jobs = [pool.submit(work, item) for item in items]
            while wait(jobs, WATCH_SECONDS).not_done:
                watch()
            return [job.result() for job in jobs]
        finally:
            pool.shutdown(cancel_futures=True)

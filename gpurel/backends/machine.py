"""This machine, as an experiment sees it: one backend, and the cores that solve what it labels."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.native import WATCH_SECONDS, usable_cores
from gpurel.kernels.experiments.contraction.marks import Labelling
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import WORD, Span
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

if TYPE_CHECKING:
    from _gpurel_native import Contraction

MOST_BYTES_FROM_A_GPU = 2**30
"""For the lists of islands in one piece of a batch."""
# The same on the processor, where there are fewer cores to keep busy.
_LIST_BYTES = 2**27
# So that the widest vector is full.
_FEWEST_WORDS = 16
# A GPU gets pieces of 512 words, which are 131,072 threads. A batch has several, so that the GPU
# labels one while the processor solves another.
WORDS_FOR_A_GPU, _PIECES = 512, 4
# A batch that is cut short is lost, so each thread gets at most this much to solve in one.
_MOST_SOLVING_COST = 1e9
# All of a list's room is cleared, and copied from a GPU. So it gets only a little more than was
# enough for most lists of the last piece.
_USUAL_SHARE, _ROOM_TO_SPARE = 0.9, 1.2

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class LocalMachine:
    """A run has one. It holds one problem at a time, for the planning and the trials alike."""

    def __init__(self, backend: Backend, problem: Problem, threads: int | None = None) -> None:
        """`backend` has the problem loaded already."""
        self.backend, self.problem = backend, problem
        self._threads = threads or usable_cores()
        self._network: Contraction | None = None
        self._kept: dict[str, tuple[object, Any]] = {}

    def load(self, problem: Problem) -> "LocalMachine":
        if problem is not self.problem:
            self.backend.load(problem)
            self._kept.clear()
            self.problem, self._network = problem, None
        return self

    @property
    def network(self) -> "Contraction":
        if self._network is None:
            problem = self.problem
            spare = len(problem.counted) - problem.nodes_needed
            self._network = compiled.Contraction(
                *problem.links_and_nodes(), problem.node_weights, spare, problem.element_count
            )
        return self._network

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch
    ) -> IntArray:
        return self.backend.count(experiment, seed, trials, watch)

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        return self.backend.smallest_batch(experiment)

    def kept(self, name: str, owner: object, make: Callable[[], _Answer]) -> _Answer:
        if name not in self._kept or self._kept[name][0] != owner:
            # The old one goes first, since each may be as large as the network.
            self._kept.pop(name, None)
            self._kept[name] = owner, make()
        found: _Answer = self._kept[name][1]
        return found

    def for_words(
        self,
        labelling: Labelling,
        trials: Span,
        solve: Callable[[Words, int], _Answer],
        watch: Watch,
    ) -> Iterator[_Answer]:
        with self._pool() as pool:
            jobs: list[Future[_Answer]] = []
            start = trials.start
            while start < trials.stop:
                watch()
                if not self._is_beside_a_gpu:
                    yield from _taken(jobs, watch)
                lists = self._next_lists(labelling, trials._replace(start=start), watch)
                later = [pool.submit(solve, *each) for each in zip(lists, count(start // WORD))]
                start += WORD * len(lists)
                del lists
                yield from _taken(jobs, watch)
                jobs = later
            yield from _taken(jobs, watch)

    def smallest_batch_to_solve(self, solving_cost: float) -> int:
        busy = self.smallest_batch(Labelling(0, 0))
        if self._is_beside_a_gpu:
            busy = _PIECES * WORDS_FOR_A_GPU * WORD
        affordable = int(_MOST_SOLVING_COST * self._threads / solving_cost)
        return min(busy, max(FEWEST_TRIALS, affordable - affordable % FEWEST_TRIALS))

    def map(
        self, work: Callable[[_Item], _Answer], items: Iterable[_Item], watch: Watch
    ) -> list[_Answer]:
        """Calls `work` for each item, on all cores."""
        watch()
        with self._pool() as pool:
            return _taken([pool.submit(work, item) for item in items], watch)

    def close(self) -> None:
        self._kept.clear()
        self._network = None
        self.backend.close()

    def _next_lists(self, labelling: Labelling, trials: Span, watch: Watch) -> list[Words]:
        """The lists of islands for as many of the first words as go in one piece."""
        usual = self.kept("usual length of a list", labelling.make_table, list[int])
        room = int(_ROOM_TO_SPARE * usual[0]) // 2 * 2 + 64 if usual else labelling.room
        words = max(_FEWEST_WORDS, _LIST_BYTES // (4 * room) // _FEWEST_WORDS * _FEWEST_WORDS)
        if self._is_beside_a_gpu:
            # At first, a few words show how long the lists are.
            most = max(1, MOST_BYTES_FROM_A_GPU // (4 * room))
            words = min(most, WORDS_FOR_A_GPU if usual else _FEWEST_WORDS)
        lists = self._lists(replace(labelling, room=room), trials, words, watch)
        usual[:] = [sorted(int(each[0]) for each in lists)[int(_USUAL_SHARE * len(lists))]]
        return lists

    def _lists(self, labelling: Labelling, trials: Span, words: int, watch: Watch) -> list[Words]:
        """A word whose list outgrows its room is labelled again with enough."""
        some = range(trials.start, min(trials.stop, trials.start + WORD * words))
        counts = self.count(labelling, trials.seed, some, watch)
        lists = list(counts.view(np.uint32).reshape(len(some) // WORD, -1))
        if too_long := [word for word, each in enumerate(lists) if each[0] > labelling.room]:
            longest = max(int(lists[word][0]) for word in too_long)
            roomier = replace(labelling, room=longest + longest % 2)
            at_once = max(1, _LIST_BYTES // (4 * roomier.room))
            for run in np.split(too_long, np.flatnonzero(np.diff(too_long) > 1) + 1):
                for first in run[::at_once].tolist():
                    size = min(at_once, int(run[-1]) + 1 - first)
                    again = trials._replace(start=trials.start + WORD * first)
                    lists[first : first + size] = self._lists(roomier, again, size, watch)
        return lists

    @property
    def _is_beside_a_gpu(self) -> bool:
        return self.backend.name == "cuda"

    @contextmanager
    def _pool(self) -> Iterator[ThreadPoolExecutor]:
        pool = ThreadPoolExecutor(self._threads, thread_name_prefix="gpurel")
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

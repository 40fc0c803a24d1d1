"""This machine, as an experiment sees it: one backend, and the cores that solve what it labels."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import count
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gpurel.backends.base import Backend
from gpurel.backends.native import WATCH_SECONDS, usable_cores
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import WORD, Span
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch
from gpurel.model.extension import compiled

if TYPE_CHECKING:
    from _gpurel_native import Contraction

_LABEL_BYTES = 2**27
# So that the widest vector is full.
_FEWEST_WORDS = 16
# Beside a GPU, a batch is cut into so many pieces, each with some words for every thread.
_PIECES, _WORDS_TO_A_THREAD = 4, 2

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")


class LocalMachine:
    """A run has one. It holds one problem at a time, for the planning and the trials alike."""

    def __init__(self, backend: Backend, problem: Problem, threads: int | None = None) -> None:
        """`backend` has the problem loaded already."""
        self.backend, self.problem = backend, problem
        self._threads = threads or usable_cores()
        self._network: Contraction | None = None

    def load(self, problem: Problem) -> "LocalMachine":
        if problem is not self.problem:
            self.backend.load(problem)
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

    def for_words(
        self,
        labelling: KernelExperiment,
        trials: Span,
        solve: Callable[[Words, int], _Answer],
        watch: Watch,
    ) -> Iterator[_Answer]:
        room = _LABEL_BYTES // (8 * labelling.count_width(self.problem.element_count))
        step = WORD * max(_FEWEST_WORDS, room - room % _FEWEST_WORDS)
        if self._is_beside_a_gpu:
            words = max(_WORDS_TO_A_THREAD * self._threads, trials.size // WORD // _PIECES)
            step = min(step, WORD * words)
        with self._pool() as pool:
            jobs: list[Future[_Answer]] = []
            for start in range(trials.start, trials.stop, step):
                watch()
                # A GPU labels the next piece while the processor solves this one.
                if not self._is_beside_a_gpu:
                    yield from _taken(jobs, watch)
                some = range(start, min(trials.stop, start + step))
                counts = self.count(labelling, trials.seed, some, watch)
                rows = counts.view(np.uint32).reshape(len(some) // WORD, -1)
                later = [pool.submit(solve, *each) for each in zip(rows, count(start // WORD))]
                del counts, rows
                yield from _taken(jobs, watch)
                jobs = later
            yield from _taken(jobs, watch)

    def smallest_batch_to_solve(self, labelling: KernelExperiment) -> int:
        if self._is_beside_a_gpu:
            return _PIECES * _WORDS_TO_A_THREAD * self._threads * WORD
        return self.smallest_batch(labelling)

    def map(
        self, work: Callable[[_Item], _Answer], items: Iterable[_Item], watch: Watch
    ) -> list[_Answer]:
        """Calls `work` for each item, on all cores."""
        watch()
        with self._pool() as pool:
            return _taken([pool.submit(work, item) for item in items], watch)

    def close(self) -> None:
        self._network = None
        self.backend.close()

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

"""The kernel headers, compiled for this processor's vectors, on all cores."""

import os
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from gpurel.backends.stopwatch import Stopwatch
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.problem import Problem, Words
from gpurel.kernels.tally import WORD
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch, carry_on
from gpurel.model.extension import compiled

if TYPE_CHECKING:
    from _gpurel_native import Batch, Kernels

WATCH_SECONDS = 0.05

_CACHE_LINE = 64
_SCRATCH_BYTES_PER_EDGE = 700
_LEAST_SCRATCH_BYTES = 700_000_000
# Sweeps of so many edges wait on memory, and wider vectors would only take more of it.
_HUGE, _PARTS_WHEN_HUGE = 500_000, 8
# On fewer edges, one vector is over before a second thread has begun.
_FEWEST_EDGES_TO_SHARE = 10_000
# From here on, scratch memory is a large part of all that a run takes.
_FEWEST_EDGES_TO_FREE = 100_000
# Planning takes up to a microsecond an edge, even where it fails.
_MOST_PLANNED = 200_000
_FEW_THIN_NODES, _WIDE_LAYER = 0.01, 200


def vector_widths() -> list[str]:
    """The instruction sets that work here, widest first."""
    return list(compiled.supported_kernels())


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class NativeBackend:
    name = "native"

    def __init__(self, problem: Problem, threads: int | None = None, width: str | None = None):
        self._most_threads, self._asked_width = threads, width
        self.stopwatch, self._last_kernel = Stopwatch(), ""
        self._scratch: dict[int, npt.NDArray[np.uint32]] = {}
        self._pool = ThreadPoolExecutor(threads or usable_cores(), thread_name_prefix="gpurel")
        self.load(problem)

    def load(self, problem: Problem) -> None:
        self._problem, self._elimination_plan = problem, cache(partial(_plan_elimination, problem))
        self._width, self._threads = _fit_memory(problem, self._most_threads, self._asked_width)
        self._kernels = compiled.supported_kernels()[self._width]
        self._trials_per_vector = self._kernels.parts * WORD

    def describe(self) -> str:
        return f"{self._width}, {self._threads} thread{'s' if self._threads > 1 else ''}"

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        return self._threads * max(self._trials_per_vector, experiment.unit)

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        problem, kernels = self._problem, self._kernels_for(len(trials))
        trials_at_once = max(kernels.parts * WORD, experiment.unit)
        words = trials_at_once // WORD
        batch = compiled.Batch(
            kernels,
            experiment.kernel,
            problem.edges,
            problem.node_count,
            problem.nodes_needed,
            problem.rule,
            problem.routes is not None,
            experiment.argument,
            seed,
            trials.start,
            trials.stop,
            experiment.table(problem),
            words,
            self._elimination_plan(),
        )
        total = experiment.no_counts(problem.element_count, len(trials))
        # Sized for the hungriest kernel. Pages that a kernel never touches cost nothing.
        rows = max(each.scratch_rows(problem) for each in (ORDERINGS, experiment))
        threads = min(self._threads, -(-len(trials) // trials_at_once))
        if trials_at_once > kernels.parts * WORD:
            threads = max(1, min(threads, _threads_that_fit(problem, words)))

        # Threads share the counts only where no two of them write to the same one.
        is_shared = experiment.counts_each_unit
        parts = [
            total,
            *(total if is_shared else np.zeros(len(total), np.int64) for _ in range(1, threads)),
        ]
        if problem.edge_count >= _FEWEST_EDGES_TO_FREE and experiment.kernel != self._last_kernel:
            # The next kernel may touch far less of it.
            self._scratch.clear()
        self._last_kernel = experiment.kernel
        with self.stopwatch.running():
            self._run(batch, parts, rows * words, watch)
        for counts in [] if is_shared else parts[1:]:
            # With a column for each element, nearly all are 0, and stay unwritten.
            places = np.flatnonzero(counts != 0)
            total[places] += counts[places]
        return total

    def _kernels_for(self, trials: int) -> "Kernels":
        """Narrower vectors, if one for each thread would hold all the trials."""
        is_large = self._problem.edge_count >= _FEWEST_EDGES_TO_SHARE and not self._asked_width
        narrower = compiled.supported_kernels().get("avx2") if is_large else None
        fits = narrower and trials <= self._threads * narrower.parts * WORD
        return (
            narrower
            if narrower and fits and narrower.parts < self._kernels.parts
            else self._kernels
        )

    def _run(self, batch: "Batch", parts: list[IntArray], scratch_size: int, watch: Watch) -> None:
        """On a thread for each array of counts."""
        workers = []
        try:
            for thread, counts in enumerate(parts):
                scratch = self._scratch_for(thread, scratch_size)
                workers.append(self._pool.submit(batch.work, scratch, counts.view(np.uint64)))
            # This thread only waits, so that it sees Ctrl-C at once.
            while wait(workers, WATCH_SECONDS).not_done:
                watch()
            for worker in workers:
                worker.result()
        except BaseException:
            batch.cancel()
            wait(workers)
            raise

    def close(self) -> None:
        self._pool.shutdown()
        self._scratch.clear()

    def _scratch_for(self, thread: int, size: int) -> npt.NDArray[np.uint32]:
        if len(self._scratch.get(thread, ())) < size:
            memory = np.empty(size + _CACHE_LINE // 4, dtype=np.uint32)
            self._scratch[thread] = memory[-memory.ctypes.data % _CACHE_LINE // 4 :]
        return self._scratch[thread]


def _plan_elimination(problem: Problem) -> Words:
    """See kernels/cpp/host/elimination.h. It is empty unless the network is narrow."""
    routes = problem.routes
    has_labels = not (routes and (routes.is_directed or routes.kind.has_limit))
    if not has_labels or problem.edge_count > _MOST_PLANNED or _is_a_wide_mesh(problem):
        return np.zeros(0, np.uint32)
    return compiled.plan_elimination(problem.edges, problem.node_count)


def _is_a_wide_mesh(problem: Problem) -> bool:
    """It has hardly a chain or a leaf, and its breadth-first layers are wide."""
    degrees = np.bincount(problem.edges.ravel(), minlength=problem.node_count)
    if np.count_nonzero(degrees < 3) > _FEW_THIN_NODES * problem.node_count:
        return False
    return bool(np.mean(np.abs(np.diff(problem.edges.astype(np.int64)))) > _WIDE_LAYER)


def _threads_that_fit(problem: Problem, words_each: int) -> int:
    budget = max(_LEAST_SCRATCH_BYTES, _SCRATCH_BYTES_PER_EDGE * problem.edge_count)
    return budget // (4 * words_each * ORDERINGS.scratch_rows(problem))


def _fit_memory(problem: Problem, threads: int | None, width: str | None) -> tuple[str, int]:
    """Keep a huge network's scratch in budget: narrower vectors first, then fewer threads."""
    wanted = threads or usable_cores()
    supported = compiled.supported_kernels()
    for candidate in [width] if width else supported:
        parts = supported[candidate].parts
        room = _threads_that_fit(problem, parts)
        if room >= wanted and (parts <= _PARTS_WHEN_HUGE or problem.edge_count < _HUGE):
            break
    return candidate, threads or max(1, min(wanted, room))

"""One GPU: its copy of the network, its scratch memory, and the batch that it is running."""

import os
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from gpurel.backends.cuda.chains import chain
from gpurel.backends.cuda.pace import Pace
from gpurel.backends.cuda.runtime import import_cupy
from gpurel.kernels import sources
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD, Experiment
from gpurel.model.arrays import IntArray

# A batch has at most 31,250 threads, and small blocks spread them over every multiprocessor.
_BLOCK = 64
_WARP = 32
_SHARE_OF_FREE_MEMORY = 0.8


class Device:
    def __init__(self, number: int, module: Callable[[str], Any], problem: Problem) -> None:
        self._cupy = cupy = import_cupy()
        self._module = module
        self._problem = problem
        self._is_routed = problem.routes is not None
        self._device = cupy.cuda.Device(number)
        self._paces: defaultdict[tuple[str, int], Pace] = defaultdict(Pace)
        self._scratch: Any = None
        self._scratch_limit: int | None = None
        self._events: list[list[Any]] = []
        self._running_words = 0
        self.name = os.fsdecode(cupy.cuda.runtime.getDeviceProperties(number)["name"])
        with self._device:
            self._stream = cupy.cuda.Stream(non_blocking=True)
            self._cancel_stream = cupy.cuda.Stream(non_blocking=True)
            with self._stream:
                self._edges = cupy.asarray(problem.edges)
                self._rule = cupy.asarray(problem.rule)

    def begin(self, experiment: Experiment, seed: int, trials: range) -> None:
        """Start counting from zero. The counts stay on the device until `counts` is called."""
        cupy = self._cupy
        self._experiment, self._seed, self._origin = experiment, seed, trials.start
        self._words_per_unit = -(-experiment.unit // WORD)
        # Levels within a factor of two cost about the same, and learn from each other.
        self._pace = self._paces[experiment.kernel, experiment.level.bit_length()]
        size = len(experiment.no_counts(self._problem.element_count, len(trials)))
        table, is_routed = sources.lookup_table(self._problem, experiment), self._is_routed
        self._chain = chain(experiment, table, is_routed) if experiment.is_unequal else []
        with self._device, self._stream:
            self._table = cupy.asarray(table)
            self._counts = cupy.zeros(size, np.int64)
            self._cancelled = cupy.zeros(1, np.uint32)

    def launch(self, trials: range) -> int:
        """Queue a batch from the start of `trials`, without waiting. Returns where it stops."""
        pace = self._pace
        first_word = trials.start // WORD
        words = min(pace.words, -(-trials.stop // WORD) - first_word)
        words += -words % self._words_per_unit
        with self._device, self._stream:
            threads = self._reserve(words)
            self._running_words = words = min(words, threads)
            stop = min(trials.stop, (first_word + words) * WORD)
            queue = partial(self._queue, range(trials.start, stop), words, threads)
            self._events = []
            for launch in self._chain:
                # Each is timed alone, so that the slowest sets the size of the next batch.
                before = self._mark_time()
                queue(*launch)
                self._events.append([before, self._mark_time()])
            if not self._chain:
                self._queue_in_steps(queue)
        return stop

    def is_idle(self) -> bool:
        if self._events:
            with self._device:
                if not self._stream.done:
                    return False
                elapsed = self._cupy.cuda.get_elapsed_time
                times = [[elapsed(*pair) for pair in pairwise(stage)] for stage in self._events]
            self._pace.record(self._running_words, (np.max(times, axis=0) / 1000).tolist())
            self._events = []
        return True

    def counts(self) -> IntArray:
        with self._device, self._stream:
            counts: IntArray = self._counts.get()
        return counts

    def cancel(self) -> None:
        """Tell the running batch to stop, on a stream that does not queue behind it."""
        if self._events:
            self._events = []
            with self._device:
                self._cancelled.set(np.ones(1, np.uint32), stream=self._cancel_stream)
                self._cancel_stream.synchronize()
                self._stream.synchronize()

    def release_scratch(self) -> None:
        self._scratch = None
        with self._device:
            self._cupy.get_default_memory_pool().free_all_blocks()

    def _queue_in_steps(self, queue: Callable[[str, int, tuple[int, int]], None]) -> None:
        experiment, prefix = self._experiment, "routed_" * self._is_routed
        for level in range(len(experiment.ladder)) or [experiment.level]:
            if experiment.ladder:
                queue(f"{prefix}breed", level, (0, 0))
            self._events.append([self._mark_time()])
            for steps in self._pace.step_ranges(self._problem, experiment):
                queue(f"{prefix}count_{experiment.kernel}", level, steps)
                self._events[-1].append(self._mark_time())

    def _queue(
        self, trials: range, words: int, threads: int, name: str, level: int, steps: tuple[int, int]
    ) -> None:
        problem = self._problem
        # CuPy does not check these against the kernel, so every size is spelled out.
        arguments = (
            self._edges,
            np.uint32(problem.edge_count),
            np.uint32(problem.node_count),
            np.uint32(problem.nodes_needed),
            np.uint32(level),
            np.uint64(self._seed),
            np.uint64(trials.start),
            np.uint64(trials.stop),
            np.uint64(self._origin),
            self._table,
            self._cancelled,
            np.uint32(steps[0]),
            np.uint32(steps[1]),
            self._scratch,
            np.uint32(threads),
            self._counts,
            self._rule,
        )
        kernel = self._module(sources.cuda_module(name)).get_function(name)
        kernel((-(-words // _BLOCK),), (_BLOCK,), arguments)

    def _mark_time(self) -> Any:
        event = self._cupy.cuda.Event()
        event.record(self._stream)
        return event

    def _reserve(self, words: int) -> int:
        """Make room for this many words, or as many as fit. Returns the threads in a row."""
        rows = sources.scratch_rows(self._problem, self._experiment)
        # Whole warps keep every row aligned.
        threads, least = -(-words // _WARP) * _WARP, self._words_per_unit
        while True:
            if self._scratch_limit is not None:
                threads = max(least, min(threads, self._scratch_limit // rows))
            threads -= threads % (_WARP if threads > _WARP else least)
            if self._scratch is not None and self._scratch.size >= rows * threads:
                return threads
            self.release_scratch()
            if self._scratch_limit is None:
                self._scratch_limit = int(self._device.mem_info[0] * _SHARE_OF_FREE_MEMORY) // 4
                continue
            try:
                self._scratch = self._cupy.empty(rows * threads, np.uint32)
            except self._cupy.cuda.memory.OutOfMemoryError:
                if threads == least:
                    raise
                self._scratch_limit = rows * (threads // 2)

"""One GPU's stream and memory.

Only its own thread may use it. CUDA's current device belongs to a thread, so no other GPU is ever
touched, and the caller's choice of device is left alone.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.backends.cuda.job import DeviceJob
from gpurel.backends.cuda.runtime import describe_device, import_cupy, is_finished
from gpurel.kernels import sources
from gpurel.kernels.problem import Problem
from gpurel.model.arrays import IntArray

SHARE_OF_FREE_MEMORY = 0.8

_POLL_SECONDS = 1e-4
# A launch blocks once about a thousand are queued, and nothing could stop the job meanwhile.
_MOST_QUEUED = 64


class StoppedError(Exception):
    """The job was stopped, and the stream is idle."""


class Device:
    def __init__(self, number: int, module: Callable[[str], Any], problem: Problem) -> None:
        self._cupy = cupy = import_cupy()
        # Leaving `with cupy.cuda.Device(1)` would go back to GPU 0, and open a context there.
        cupy.cuda.runtime.setDevice(number)
        self.name = describe_device(number)[0]
        self.problem, self._module = problem, module
        self._stream = cupy.cuda.Stream(non_blocking=True)
        self._cancel_stream = cupy.cuda.Stream(non_blocking=True)
        self.scratch: Any = None
        self._scratch_limit: int | None = None
        self._queued = 0
        self.edges, self.rule = self.upload(problem.edges), self.upload(problem.rule)

    def upload(self, array: npt.NDArray[Any]) -> Any:
        return self._with_room(partial(self._cupy.asarray, array))

    def download(self, array: Any) -> IntArray:
        with self._stream:
            copy: IntArray = array.get()
        return copy

    def zeros(self, size: int, dtype: type) -> Any:
        return self._with_room(partial(self._cupy.zeros, size, dtype))

    def begin(self, job: DeviceJob) -> None:
        self.job = job
        self.table = self.counts = None
        self.table, self.counts = self.upload(job.table), self.zeros(len(job.counts), np.int64)
        self.cancelled = self.zeros(1, np.uint32)
        # A cancel comes on another stream, and must not be overtaken by the zeroing of its flag.
        self._stream.synchronize()

    def task(self, trials: range, level: int) -> tuple[Any, ...]:
        """The arguments that a Task is made of: see kernels/cpp/task.h."""
        problem, job = self.problem, self.job
        sizes = problem.edge_count, problem.node_count, problem.nodes_needed, level
        numbers = job.seed, trials.start, trials.stop, job.trials.start
        return self.edges, *map(np.uint32, sizes), *map(np.uint64, numbers), self.table, self.rule

    def launch(self, name: str, blocks: int, threads: int, *arguments: Any) -> None:
        """CuPy does not check the arguments, so numbers must have their NumPy types."""
        if self._queued >= _MOST_QUEUED or self.job.is_stopped:
            self.wait()
        kernel = self._module(sources.cuda_module(name)).get_function(name)
        with self._stream:
            kernel((blocks,), (threads,), arguments)
        self._queued += 1

    def mark_time(self) -> Any:
        event = self._cupy.cuda.Event()
        event.record(self._stream)
        return event

    def seconds_between(self, start: Any, end: Any) -> float:
        return float(self._cupy.cuda.get_elapsed_time(start, end)) / 1000

    def wait(self) -> None:
        """By polling, since a blocking wait would keep a core busy and miss a stop."""
        self._queued = 0
        while not self.job.is_stopped:
            if is_finished(self._stream):
                return
            time.sleep(_POLL_SECONDS)
        self.cancelled.set(np.ones(1, np.uint32), stream=self._cancel_stream)
        self._cancel_stream.synchronize()
        self._stream.synchronize()
        raise StoppedError

    def reserve(self, rows: int, words: int, whole: Callable[[int], int]) -> int:
        """Scratch for this many words, or as many as fit. `whole` rounds their number down."""
        while True:
            if self._scratch_limit is not None:
                words = whole(min(words, self._scratch_limit // rows))
            if self.scratch is not None and self.scratch.size >= rows * words:
                return words
            self.release_scratch()
            if self._scratch_limit is None:
                free = self._cupy.cuda.runtime.memGetInfo()[0]
                self._scratch_limit = int(free * SHARE_OF_FREE_MEMORY) // 4
                continue
            try:
                with self._stream:
                    self.scratch = self._cupy.empty(rows * words, np.uint32)
            except self._cupy.cuda.memory.OutOfMemoryError:
                if words == whole(0):
                    raise
                self._scratch_limit = rows * (words // 2)

    def release_scratch(self) -> None:
        self.scratch = None
        self._cupy.get_default_memory_pool().free_all_blocks()

    def close(self) -> None:
        """All is let go here, since another thread would free it in the context of GPU 0."""
        pool = self._cupy.get_default_memory_pool()
        vars(self).clear()
        pool.free_all_blocks()

    def _with_room(self, allocate: Callable[[], Any]) -> Any:
        with self._stream:
            try:
                return allocate()
            except self._cupy.cuda.memory.OutOfMemoryError:
                self.release_scratch()
                self._scratch_limit = None
                return allocate()

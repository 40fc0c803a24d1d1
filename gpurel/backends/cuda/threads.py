"""Runs tiles with a thread for each word of trials: see kernels/cpp/cuda/launch.h."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from gpurel.backends.cuda.chains import chain
from gpurel.backends.cuda.device import Device
from gpurel.backends.cuda.job import Job, words_in
from gpurel.backends.cuda.pace import Pace
from gpurel.kernels import sources

# A batch has at most 31,250 threads, and small blocks spread them over every multiprocessor.
_BLOCK = 64
_WARP = 32

_Queue = Callable[[str, int, tuple[int, int]], None]


class Threads:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._paces: defaultdict[tuple[str, int], Pace] = defaultdict(Pace)

    def run_tile(self, job: Job) -> None:
        device, experiment, unit = self._device, job.experiment, job.words_per_unit
        # Levels within a factor of two cost about the same, and learn from each other.
        pace = self._paces[experiment.kernel, experiment.level.bit_length()]
        words = min(pace.words, job.words_left)
        words += -words % unit

        def whole(threads: int) -> int:
            """Whole warps keep every row aligned."""
            return max(unit, threads - threads % (_WARP if threads > _WARP else unit))

        rows = sources.scratch_rows(device.problem, experiment)
        threads = device.reserve(rows, words + -words % _WARP, whole)
        if not (trials := job.take(min(words, threads))):
            return
        queue = partial(self._queue, job, trials, threads)
        if experiment.is_unequal:
            events = self._queue_chain(job, queue)
        else:
            events = self._queue_in_steps(job, pace, queue)
        device.wait()
        seconds = [[device.seconds_between(*pair) for pair in pairwise(each)] for each in events]
        pace.record(words_in(trials), np.max(seconds, axis=0).tolist())

    def _queue_chain(self, job: Job, queue: _Queue) -> list[list[Any]]:
        """Each launch is timed alone, so that the slowest sets the size of the next batch."""
        device, events = self._device, []
        for launch in chain(job.experiment, job.table, device.problem.routes is not None):
            before = device.mark_time()
            queue(*launch)
            events.append([before, device.mark_time()])
        return events

    def _queue_in_steps(self, job: Job, pace: Pace, queue: _Queue) -> list[list[Any]]:
        device, experiment, events = self._device, job.experiment, []
        prefix = "routed_" * (device.problem.routes is not None)
        for level in range(len(experiment.ladder)) or [experiment.level]:
            if experiment.ladder:
                queue(f"{prefix}breed", level, (0, 0))
            events.append([device.mark_time()])
            for steps in pace.step_ranges(device.problem, experiment):
                queue(f"{prefix}count_{experiment.kernel}", level, steps)
                events[-1].append(device.mark_time())
        return events

    def _queue(
        self, job: Job, trials: range, threads: int, name: str, level: int, steps: tuple[int, int]
    ) -> None:
        device = self._device
        device.launch(
            name,
            -(-words_in(trials) // _BLOCK),
            _BLOCK,
            *device.task(trials, level),
            device.cancelled,
            *map(np.uint32, steps),
            device.scratch,
            np.uint32(threads),
            device.counts,
        )

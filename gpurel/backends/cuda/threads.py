"""Runs tiles with a thread for each word of trials: see kernels/cpp/cuda/launch.h."""

from collections import defaultdict
from functools import partial
from itertools import pairwise

import numpy as np

from gpurel.backends.cuda.device import Device
from gpurel.backends.cuda.job import DeviceJob, words_in
from gpurel.backends.cuda.pace import Pace

# A batch has at most 31,250 threads, and small blocks spread them over every multiprocessor.
_BLOCK = 64
_WARP = 32


class Threads:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._paces: defaultdict[tuple[str, int], Pace] = defaultdict(Pace)

    def run_tile(self, job: DeviceJob) -> None:
        device, experiment, unit = self._device, job.experiment, job.words_per_unit
        # Levels within a factor of two cost about the same, and learn from each other.
        pace = self._paces[experiment.kernel, experiment.argument.bit_length()]
        words = min(pace.words, job.words_left)
        words += -words % unit

        def whole(threads: int) -> int:
            """Whole warps keep every row aligned."""
            return max(unit, threads - threads % (_WARP if threads > _WARP else unit))

        rows = experiment.scratch_rows(device.problem)
        threads = device.reserve(rows, words + -words % _WARP, whole)
        if not (trials := job.take(min(words, threads))):
            return
        queue = partial(self._queue, job, trials, threads)
        events = []
        for launches, setup in experiment.cuda_stages(device.problem, job.table, pace.split):
            if setup:
                queue(*setup)
            events.append([device.mark_time()])
            for launch in launches:
                queue(*launch)
                events[-1].append(device.mark_time())
        device.wait()
        seconds = [[device.seconds_between(*pair) for pair in pairwise(each)] for each in events]
        # The slowest stage sets the size of the next batch.
        pace.record(words_in(trials), np.max(seconds, axis=0).tolist())

    def _queue(
        self,
        job: DeviceJob,
        trials: range,
        threads: int,
        name: str,
        argument: int,
        steps: tuple[int, int],
    ) -> None:
        device = self._device
        device.launch(
            name,
            -(-words_in(trials) // _BLOCK),
            _BLOCK,
            *device.task(trials, argument),
            device.cancelled,
            *map(np.uint32, steps),
            device.scratch,
            np.uint32(threads),
            device.counts,
        )

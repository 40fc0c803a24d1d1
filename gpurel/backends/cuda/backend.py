"""Hands batches to one or more GPUs. Only counts come back."""

import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from gpurel.backends.cuda import pace
from gpurel.backends.cuda.compiler import COMPILE_OPTIONS
from gpurel.backends.cuda.device import Device
from gpurel.backends.cuda.runtime import import_cupy, reporting_failures
from gpurel.kernels import sources
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD, Experiment
from gpurel.model.arrays import IntArray
from gpurel.model.ending import StopRequestError, Watch, carry_on
from gpurel.model.errors import BackendError

_POLL_SECONDS = 5e-5


def _load_module(name: str) -> Any:
    return import_cupy().RawModule(code=sources.cuda_source(name), options=COMPILE_OPTIONS)


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, devices: Sequence[int] = (0,)) -> None:
        self._problem = problem
        with reporting_failures():
            module = cache(_load_module)
            self._devices = [Device(number, module, problem) for number in devices]

    def describe(self) -> str:
        return ", ".join(device.name for device in self._devices)

    def smallest_batch(self, experiment: Experiment) -> int:
        # Each device cuts what it is given into batches of 10^5 to 10^6 trials.
        return max(experiment.unit, len(self._devices) * pace.MOST_WORDS * WORD)

    def count(
        self, experiment: Experiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        with reporting_failures():
            for device in self._devices:
                device.begin(experiment, seed, trials)
            try:
                self._keep_devices_busy(trials, watch)
            except (KeyboardInterrupt, StopRequestError):
                for device in self._devices:
                    device.cancel()
                raise
            none = experiment.no_counts(self._problem.element_count, len(trials))
            return sum((device.counts() for device in self._devices), none)

    def close(self) -> None:
        # After a device fault every call fails, and must not hide the first error.
        with suppress(BackendError), reporting_failures():
            for device in self._devices:
                device.release_scratch()

    def _keep_devices_busy(self, trials: range, watch: Watch) -> None:
        # Polling, since a blocking wait would hold back Ctrl-C.
        while True:
            idle = [device for device in self._devices if device.is_idle()]
            if not trials and len(idle) == len(self._devices):
                return
            for device in idle:
                if trials:
                    trials = range(device.launch(trials), trials.stop)
            watch()
            time.sleep(_POLL_SECONDS)

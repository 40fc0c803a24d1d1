"""Hands batches to one or more GPUs. Only counts come back."""

import time
from collections.abc import Sequence

from gpurel import kernels
from gpurel.arrays import IntArray
from gpurel.backends.cuda.device import Device
from gpurel.backends.cuda.pace import MOST_WORDS
from gpurel.backends.cuda.runtime import device_count, import_cupy, reporting_failures
from gpurel.errors import InputError
from gpurel.problem import Problem
from gpurel.tally import Experiment

COMPILE_OPTIONS = ("--std=c++17",)

_POLL_SECONDS = 5e-5


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, devices: Sequence[int] | None = (0,)) -> None:
        """`devices` are CUDA's numbers for the GPUs to use. None takes them all."""
        present = range(device_count())
        for number in devices or ():
            if number not in present:
                raise InputError(
                    f"--devices names GPU {number}, but this machine has "
                    f"only {', '.join(map(str, present))}."
                )
        self._problem = problem
        with reporting_failures():
            module = import_cupy().RawModule(code=kernels.cuda_source(), options=COMPILE_OPTIONS)
            self._devices = [Device(number, module, problem) for number in devices or present]

    def describe(self) -> str:
        return ", ".join(device.name for device in self._devices)

    def smallest_batch(self) -> int:
        # Each device cuts what it is given into batches of 10^5 to 10^6 trials.
        return len(self._devices) * MOST_WORDS * kernels.TRIALS_PER_WORD

    def count(self, experiment: Experiment, seed: int, trials: range) -> IntArray:
        with reporting_failures():
            for device in self._devices:
                device.begin(experiment, seed)
            try:
                self._keep_devices_busy(trials)
            except KeyboardInterrupt:
                for device in self._devices:
                    device.cancel()
                raise
            none = experiment.no_counts(self._problem.edge_count)
            return sum((device.counts() for device in self._devices), none)

    def close(self) -> None:
        for device in self._devices:
            device.release_scratch()

    def _keep_devices_busy(self, trials: range) -> None:
        # Polling, since a blocking wait would hold back Ctrl-C.
        while True:
            idle = [device for device in self._devices if device.is_idle()]
            if not trials and len(idle) == len(self._devices):
                return
            for device in idle:
                if trials:
                    trials = range(device.launch(trials), trials.stop)
            time.sleep(_POLL_SECONDS)

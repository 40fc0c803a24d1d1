"""Opens the backend that was asked for, or the fastest that works."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import get_args

from gpurel.backends.base import Backend
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.runtime import chosen_devices, cupy_is_installed
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, usable_cores
from gpurel.backends.selfcheck import CheckedBackend, WrongCountsError, kernel_path
from gpurel.backends.warm_up import WarmUp
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.problem import Problem
from gpurel.model import parse
from gpurel.model.argument_types import BackendName
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch, carry_on
from gpurel.model.errors import BackendError, InputError
from gpurel.model.options import Given

NAMES = tuple(name for name in get_args(BackendName) if name != "auto")

# NVRTC takes about this long to compile the kernels, on a machine's first run.
_COMPILE_SECONDS = 8
# Once they are compiled, it takes about this long to open a GPU and to cut a network into patches.
# A job moves when its kernels have taken as long here. Compiling begins at half of the first part.
_START_SECONDS, _START_SECONDS_FOR_AN_EDGE = 1.0, 1.5e-6
_NUMPY_SLOWDOWN = 50
_MOST_THREADS = 4096
_MOST_DEVICES = 1024

_FindGpu = Callable[[Problem], Backend | None]


@dataclass(frozen=True)
class Placement:
    """Where to run. None of it changes the counts."""

    backend: str = "auto"
    threads: int | None = None
    devices: tuple[int, ...] | None = None
    """None stands for all of them."""


def parse_placement(given: Given) -> Placement:
    name = parse.one_of(given.get("backend", "auto"), "--backend", ["auto", *NAMES])
    thread_count = parse.optional_count(given.get("threads"), "--threads", _MOST_THREADS)
    if (devices := given.get("devices")) is None:
        return Placement(name, thread_count)
    if name not in ("auto", "cuda"):
        raise InputError(f"--devices names GPUs, but --backend {name} uses none.")
    if isinstance(devices, str) and devices == "all":
        return Placement("cuda", thread_count, None)
    spans = parse.number_spans(devices, "--devices")
    numbers = {number for span in spans for number in span[:_MOST_DEVICES]}
    return Placement("cuda", thread_count, tuple(sorted(numbers)))


def open_backend(
    problem: Problem,
    placement: Placement,
    core_seconds: float,
    notify: Callable[[str], None],
    warm_up: WarmUp | None = None,
) -> Backend:
    """`core_seconds` is about how long the job would take one native thread."""
    if problem.is_up:
        if placement.backend not in ("auto", "numpy"):
            raise InputError(f"`is_up` is Python, so it cannot run on {placement.backend}.")
        return NumpyBackend(problem)
    warm_up = warm_up or WarmUp(placement.devices)
    if placement.backend != "auto":
        warm_up.wait()
        return open_named(placement.backend, problem, placement)
    native, why_not_native = None, ""
    try:
        native = open_named("native", problem, placement)
        seconds = core_seconds / min(usable_cores(), placement.threads or _MOST_THREADS)
    except BackendError as error:
        why_not_native, seconds = str(error), core_seconds * _NUMPY_SLOWDOWN
    find_gpu: _FindGpu | None = partial(_try_gpu, placement, notify, warm_up)
    if find_gpu and seconds > _COMPILE_SECONDS:
        if gpu := find_gpu(problem):
            return gpu
        find_gpu = None
    if not native:
        notify(f"Falling back to NumPy, which is many times slower. {why_not_native}")
    processor = native or NumpyBackend(problem)
    return _UntilItIsLong(processor, problem, find_gpu, warm_up) if find_gpu else processor


def _try_gpu(
    placement: Placement, notify: Callable[[str], None], warm_up: WarmUp, problem: Problem
) -> Backend | None:
    warm_up.wait()
    try:
        return open_named("cuda", problem, placement) if cupy_is_installed() else None
    except WrongCountsError:
        raise
    except BackendError as error:
        notify(f"Not using a GPU. {error}")
        return None


class _UntilItIsLong:
    """A job that looked short moves to a GPU, once it has taken as long as the move would."""

    def __init__(
        self, backend: Backend, problem: Problem, find_gpu: _FindGpu, warm_up: WarmUp
    ) -> None:
        self._warm_up = warm_up
        self._problem, self.stopwatch = problem, backend.stopwatch
        self.name, self._backend, self._find_gpu = backend.name, backend, find_gpu
        self._move_at = time.monotonic() + _COMPILE_SECONDS

    def load(self, problem: Problem) -> None:
        self._problem = problem
        self._backend.load(problem)

    def describe(self) -> str:
        return self._backend.describe()

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        return self._backend.smallest_batch(experiment)

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        if self._move_at < math.inf and self._is_time_to_move(experiment):
            self._move_at = math.inf
            if gpu := self._find_gpu(self._problem):
                self._backend.close()
                gpu.stopwatch.seconds += self.stopwatch.seconds
                self.name, self.stopwatch, self._backend = gpu.name, gpu.stopwatch, gpu
        return self._backend.count(experiment, seed, trials, watch)

    def close(self) -> None:
        self._backend.close()

    def _is_time_to_move(self, experiment: KernelExperiment) -> bool:
        spent, problem = self.stopwatch.seconds, self._problem
        if spent > _START_SECONDS / 2:
            self._warm_up.start(kernel_path(problem, experiment))
        has_paid = spent > _START_SECONDS + _START_SECONDS_FOR_AN_EDGE * problem.edge_count
        return (has_paid and self._warm_up.is_done) or time.monotonic() > self._move_at


def open_named(name: str, problem: Problem, placement: Placement) -> Backend:
    if name == "cuda":
        devices = chosen_devices(placement.devices)
        alone = [partial(CudaBackend, devices=[device]) for device in devices]
        with ExitStack() as on_failure:
            backend = CheckedBackend(CudaBackend(problem, devices), problem, alone)
            on_failure.callback(backend.close)
            # One kernel is tried now, while `auto` can still turn to the processor.
            backend.check(MaskTrials(0))
            on_failure.pop_all()
        return backend
    if name == "native":
        return NativeBackend(problem, placement.threads)
    return NumpyBackend(problem)

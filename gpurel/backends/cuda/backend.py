"""Shares trials between one or more GPUs, each driven by a thread of its own."""

import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from typing import Any

from gpurel.backends.cuda import pace, teams
from gpurel.backends.cuda.compiler import COMPILE_OPTIONS
from gpurel.backends.cuda.device import Device, StoppedError
from gpurel.backends.cuda.job import DeviceJob
from gpurel.backends.cuda.runtime import import_cupy, reporting_failures
from gpurel.backends.cuda.teams import Teams
from gpurel.backends.cuda.threads import Threads
from gpurel.backends.native import WATCH_SECONDS
from gpurel.backends.stopwatch import Stopwatch
from gpurel.kernels import sources
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.patches import Patches, cut_into_patches, suits_teams
from gpurel.kernels.problem import Problem
from gpurel.kernels.tally import WORD
from gpurel.model.arrays import IntArray
from gpurel.model.ending import Watch, carry_on
from gpurel.model.errors import BackendError


def _load_module(name: str) -> Any:
    return import_cupy().RawModule(code=sources.cuda_source(name), options=COMPILE_OPTIONS)


class _Driver:
    """All that belongs to one GPU. Its methods run on `thread`."""

    def __init__(self) -> None:
        self.thread = ThreadPoolExecutor(1, thread_name_prefix="gpurel")
        self.name = ""

    def open(
        self,
        number: int,
        problem: Problem,
        module: Callable[[str], Any],
        cut: Callable[[], Patches],
    ) -> None:
        self.close()
        self._device = device = Device(number, module, problem)
        self._threads, self._teams, self.name = Threads(device), Teams(device, cut), device.name

    def count(self, job: DeviceJob) -> IntArray | None:
        device = self._device
        if not job.words_left:
            return None
        layout = self._teams if suits_teams(device.problem, job.experiment) else self._threads
        device.begin(job)
        with suppress(StoppedError):
            while job.words_left:
                layout.run_tile(job)
        return device.download(device.counts)

    def close(self) -> None:
        if self.name:
            self.name = ""
            del self._threads, self._teams
            self._device.close()


class CudaBackend:
    name = "cuda"

    def __init__(self, problem: Problem, devices: Sequence[int] = (0,)) -> None:
        self._devices, self._drivers = devices, [_Driver() for _ in devices]
        self._module, self.stopwatch = _once(_load_module), Stopwatch()
        try:
            self.load(problem)
        except BaseException:
            self.close()
            raise
        self._names = ", ".join(driver.name for driver in self._drivers)

    def load(self, problem: Problem) -> None:
        self._problem, cut = problem, _once(partial(cut_into_patches, problem))
        for driver, number in zip(self._drivers, self._devices, strict=True):
            arguments = number, problem, self._module, cut
            driver.thread.submit(_reporting, driver.open, *arguments).result()

    def describe(self) -> str:
        return self._names

    def smallest_batch(self, experiment: KernelExperiment) -> int:
        words = pace.MOST_WORDS
        if suits_teams(self._problem, experiment):
            words = teams.words_in_a_batch(teams.words_in_a_tile(self._problem))
        return max(experiment.unit, len(self._drivers) * words * WORD)

    def count(
        self, experiment: KernelExperiment, seed: int, trials: range, watch: Watch = carry_on
    ) -> IntArray:
        job = DeviceJob(self._problem, experiment, seed, trials)
        with self.stopwatch.running():
            return self._share_out(job, watch)

    def _share_out(self, job: DeviceJob, watch: Watch) -> IntArray:
        shares = [each.thread.submit(_reporting, each.count, job) for each in self._drivers]
        try:
            # This thread only waits, so that it sees Ctrl-C at once.
            while wait(shares, WATCH_SECONDS, FIRST_EXCEPTION).not_done:
                for share in shares:
                    if share.done():
                        share.result()
                watch()
        finally:
            job.is_stopped = True
            wait(shares)
        for share in shares:
            if (counts := share.result()) is not None:
                job.counts += counts
        return job.counts

    def close(self) -> None:
        while self._drivers:
            driver = self._drivers.pop()
            # After a device fault every call fails, and must not hide the first error.
            with suppress(BackendError), driver.thread:
                driver.thread.submit(_reporting, driver.close).result()


def _reporting(work: Callable[..., Any], *arguments: object) -> Any:
    try:
        with reporting_failures():
            return work(*arguments)
    except BackendError as error:
        # Its frames hold streams and events, which must go on this thread.
        if error.__cause__:
            traceback.clear_frames(error.__cause__.__traceback__)
        raise


def _once(make: Callable[..., Any]) -> Callable[..., Any]:
    """Caches what several threads ask for at the same time."""
    turn, cached = threading.Lock(), cache(make)

    def get(*arguments: object) -> Any:
        with turn:
            return cached(*arguments)

    return get

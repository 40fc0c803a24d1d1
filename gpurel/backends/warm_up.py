"""Compiles a GPU's kernels in the background, while the processor reads a file or runs trials."""

import threading
from contextlib import suppress
from functools import partial

from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.runtime import chosen_devices, cupy_is_installed
from gpurel.backends.selfcheck import KernelPath, check_against_numpy, samples_on
from gpurel.model.errors import BackendError, InputError

OF_LARGE_NETWORKS: KernelPath = ("masks", "teams")
"""One module has all the kernels that a large network usually needs."""


class WarmUp:
    """CuPy keeps what it compiles, so the backend that is opened later finds that work done.

    A failure is not reported here. Opening the backend meets it again, and says what it was.
    """

    def __init__(self, devices: tuple[int, ...] | None) -> None:
        self._devices = devices
        self._thread: threading.Thread | None = None
        self.is_done = False

    def start(self, path: KernelPath) -> None:
        """Only the first call counts."""
        if self._thread is None and cupy_is_installed():
            # The interpreter waits for it, since NVRTC may crash if the process ends under it.
            self._thread = threading.Thread(target=self._run, args=(path,), name="gpurel warm-up")
            self._thread.start()

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _run(self, path: KernelPath) -> None:
        with suppress(BackendError, InputError, RuntimeError):
            first = chosen_devices(self._devices)[:1]
            check_against_numpy(partial(CudaBackend, devices=first), samples_on(path)[:1])
            self.is_done = True

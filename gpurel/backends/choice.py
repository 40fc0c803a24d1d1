"""Opens the backend that was asked for, or the fastest that works."""

from collections.abc import Callable
from dataclasses import dataclass

from gpurel.backends.base import Backend
from gpurel.backends.cuda import CudaBackend
from gpurel.backends.cuda.runtime import cupy_is_installed
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend
from gpurel.errors import BackendError
from gpurel.problem import Problem

NAMES = ("cuda", "native", "numpy")


@dataclass(frozen=True)
class Placement:
    """Where to run. None of it changes the counts."""

    backend: str = "auto"
    threads: int | None = None


def open_backend(problem: Problem, placement: Placement, notify: Callable[[str], None]) -> Backend:
    if placement.backend != "auto":
        return _open(placement.backend, problem, placement)
    if cupy_is_installed():
        try:
            return _open("cuda", problem, placement)
        except BackendError as error:
            notify(f"Not using a GPU. {error}")
    try:
        return _open("native", problem, placement)
    except BackendError as error:
        notify(f"Falling back to NumPy, which is many times slower. {error}")
        return _open("numpy", problem, placement)


def _open(name: str, problem: Problem, placement: Placement) -> Backend:
    if name == "cuda":
        return CudaBackend(problem)
    if name == "native":
        return NativeBackend(problem, placement.threads)
    return NumpyBackend(problem)

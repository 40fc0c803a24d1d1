"""Opens the backend that was asked for, or the fastest that works."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gpurel.backends.base import Backend
from gpurel.backends.contraction import can_contract
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.runtime import chosen_devices, cupy_is_installed
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, usable_cores
from gpurel.backends.selfcheck import WrongCountsError, check_against_numpy
from gpurel.kernels.problem import Problem
from gpurel.model import parse
from gpurel.model.errors import BackendError, InputError
from gpurel.model.options import Given

NAMES = ("cuda", "native", "numpy")

# NVRTC takes about this long to compile the kernels, on a machine's first run.
_COMPILE_SECONDS = 8
_NUMPY_SLOWDOWN = 50
_MOST_THREADS = 4096
_MOST_DEVICES = 1024


@dataclass(frozen=True)
class Placement:
    """Where to run. None of it changes the counts."""

    backend: str = "auto"
    threads: int | None = None
    devices: tuple[int, ...] | None = (0,)
    """None stands for all of them."""
    are_alike: bool = True
    """Which family of kernels a GPU is to compile and check."""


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
    problem: Problem, placement: Placement, core_seconds: float, notify: Callable[[str], None]
) -> Backend:
    """`core_seconds` is about how long the job would take one native thread."""
    if problem.is_up:
        if placement.backend not in ("auto", "numpy"):
            raise InputError(f"`is_up` is Python, so it cannot run on {placement.backend}.")
        return NumpyBackend(problem)
    if placement.backend != "auto":
        return open_named(placement.backend, problem, placement)
    native, why_not_native = None, ""
    try:
        native = open_named("native", problem, placement)
        seconds = core_seconds / min(usable_cores(), placement.threads or _MOST_THREADS)
    except BackendError as error:
        why_not_native, seconds = str(error), core_seconds * _NUMPY_SLOWDOWN
    if seconds > _COMPILE_SECONDS and cupy_is_installed():
        try:
            return open_named("cuda", problem, placement)
        except WrongCountsError:
            raise
        except BackendError as error:
            notify(f"Not using a GPU. {error}")
    if native:
        return native
    notify(f"Falling back to NumPy, which is many times slower. {why_not_native}")
    return NumpyBackend(problem)


def open_named(name: str, problem: Problem, placement: Placement) -> Backend:
    if name == "cuda":
        devices = chosen_devices(placement.devices)
        # Contraction has a table of chances, even for alike elements.
        are_alike = None if placement.are_alike and can_contract(problem) else placement.are_alike
        for device in devices:
            load = partial(CudaBackend, devices=[device])
            check_against_numpy(load, like=problem, are_alike=are_alike)
        return CudaBackend(problem, devices)
    if name == "native":
        return NativeBackend(problem, placement.threads)
    return NumpyBackend(problem)

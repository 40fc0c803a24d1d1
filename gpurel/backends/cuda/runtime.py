"""Finds CuPy and a device, or says exactly what is missing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from gpurel.model.errors import BackendError, InputError

INSTALL_HINT = (
    'In the gpurel checkout, run `pip install ".[cuda13]"`, '
    'or `".[cuda12]"` if `nvidia-smi` shows CUDA 12.'
)

_INSUFFICIENT_DRIVER = 35
_NO_DEVICE = 100


def cupy_is_installed() -> bool:
    return find_spec("cupy") is not None


def import_cupy() -> Any:
    try:
        import cupy
    except ImportError as error:
        if error.name == "cupy":
            raise BackendError(f"CuPy is not installed. {INSTALL_HINT}") from None
        raise BackendError(f"CuPy does not load: {_one_line(error)} {INSTALL_HINT}") from error
    return cupy


def device_count() -> int:
    """How many GPUs can be used, which is at least one."""
    runtime = import_cupy().cuda.runtime
    try:
        # Unlike is_available(), this tells why.
        count: int = runtime.getDeviceCount()
    except runtime.CUDARuntimeError as error:
        if error.status == _INSUFFICIENT_DRIVER:
            raise BackendError(_driver_problem(runtime)) from None
        if error.status != _NO_DEVICE:
            raise BackendError(f"CUDA does not start: {error}. Check `nvidia-smi`.") from error
        count = 0
    if count == 0:
        raise BackendError(
            "The NVIDIA driver finds no GPU. Check `nvidia-smi` and CUDA_VISIBLE_DEVICES; "
            "a container must be started with `--gpus all`."
        )
    return count


def chosen_devices(numbers: Sequence[int] | None) -> Sequence[int]:
    """These GPUs if they exist, or all of them for None."""
    present = range(device_count())
    for number in numbers or ():
        if number not in present:
            listed = ", ".join(map(str, present))
            raise InputError(f"--devices names GPU {number}, but this machine's are: {listed}.")
    return numbers or present


@contextmanager
def reporting_failures() -> Iterator[None]:
    """Turn what CuPy raises into a BackendError."""
    cupy = import_cupy()
    try:
        yield
    except BackendError:
        raise
    except cupy.cuda.memory.OutOfMemoryError as error:
        raise BackendError(
            f"The GPU has too little free memory for this network: {error} "
            "Free some, or use --backend native."
        ) from error
    except cupy.cuda.compiler.CompileException as error:
        raise BackendError(f"The GPU kernels do not compile: {error}") from error
    except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
        raise BackendError(f"The GPU failed: {error}. Try `gpurel doctor`.") from error
    except (RuntimeError, OSError, ImportError) as error:
        # CuPy has no type of its own for a missing NVRTC or missing headers.
        raise BackendError(f"CUDA is incomplete: {_one_line(error)} {INSTALL_HINT}") from error


def _driver_problem(runtime: Any) -> str:
    driver, needed = runtime.driverGetVersion(), runtime.runtimeGetVersion() // 1000
    if driver == 0:
        return (
            "No NVIDIA driver is installed. On a GPU machine, install one for "
            f"CUDA {needed} or newer, and check it with `nvidia-smi`."
        )
    way_out = "Update the driver"
    if driver // 1000 == 12:
        way_out += f', or run `pip uninstall cupy-cuda{needed}x` and `pip install ".[cuda12]"`'
    return (
        f"The NVIDIA driver is too old: it supports CUDA {driver // 1000}.{driver % 1000 // 10}, "
        f"and this CuPy needs CUDA {needed}. {way_out}."
    )


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split()).rstrip(".") + "."

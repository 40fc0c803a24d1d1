"""Finds CuPy and a device, or says exactly what is missing."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from gpurel.model.errors import BackendError, InputError

INSTALL_HINT = (
    'In the gpurel checkout, run `pip install ".[cuda13]"`, '
    'or `".[cuda12]"` for a V100 or P100, or if `nvidia-smi` shows CUDA 12.'
)

_TO_CUDA_12 = 'run `pip uninstall cupy-cuda{}x` and `pip install ".[cuda12]"`'
_OLDEST_FOR_CUDA_12 = 50
_INSUFFICIENT_DRIVER = 35
_NO_DEVICE = 100
_NOT_READY = 600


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
    """These GPUs if they can be used, or for None, all that can."""
    present = range(device_count())
    for number in numbers or ():
        if number not in present:
            listed = ", ".join(map(str, present))
            raise InputError(f"--devices names GPU {number}, but this machine's are: {listed}.")
    with reporting_failures():
        objections = {number: _why_too_old(number) for number in numbers or present}
    usable = [number for number, objection in objections.items() if not objection]
    if not usable or (numbers and len(usable) < len(numbers)):
        raise BackendError(next(filter(None, objections.values())))
    return usable


def describe_device(number: int) -> tuple[str, int]:
    """Its name, and its architecture: 75 for sm_75. This opens no context."""
    properties = import_cupy().cuda.runtime.getDeviceProperties(number)
    return os.fsdecode(properties["name"]), 10 * properties["major"] + properties["minor"]


def versions() -> Iterator[tuple[str, str]]:
    cupy = import_cupy()
    yield "CuPy", cupy.__version__
    yield "NVRTC", ".".join(map(str, nvrtc().getVersion()))
    if driver := cupy.cuda.runtime.driverGetVersion():
        yield "driver", f"for CUDA {driver // 1000}.{driver % 1000 // 10}"
    for number in range(device_count()):
        name, arch = describe_device(number)
        yield f"GPU {number}", f"{name} (sm_{arch})"


def nvrtc() -> Any:
    import_cupy()
    return import_module("cupy_backends.cuda.libs.nvrtc")


def is_finished(stream: Any) -> bool:
    """`stream.done` never raises, so after a fault it would say "busy" for ever."""
    runtime = import_cupy().cuda.runtime
    if (status := runtime.streamQuery(stream.ptr)) not in (0, _NOT_READY):
        raise runtime.CUDARuntimeError(status)
    return bool(status == 0)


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


def _why_too_old(number: int) -> str | None:
    (name, arch), oldest = describe_device(number), min(nvrtc().getSupportedArchs())
    if arch >= oldest:
        return None
    version = nvrtc().getVersion()[0]
    way_out = "Use --backend native"
    if version > 12 and arch >= _OLDEST_FOR_CUDA_12:
        way_out = f"Whatever `nvidia-smi` shows, {_TO_CUDA_12.format(version)}"
    return (
        f"GPU {number}, {name}, is sm_{arch}, and CUDA {version} compiles only for sm_{oldest} and "
        f"newer. {way_out}."
    )


def _driver_problem(runtime: Any) -> str:
    driver, needed = runtime.driverGetVersion(), runtime.runtimeGetVersion() // 1000
    if driver == 0:
        return (
            "No NVIDIA driver is installed. On a GPU machine, install one for "
            f"CUDA {needed} or newer, and check it with `nvidia-smi`."
        )
    way_out = "Update the driver"
    if driver // 1000 == 12:
        way_out += f", or {_TO_CUDA_12.format(needed)}"
    return (
        f"The NVIDIA driver is too old: it supports CUDA {driver // 1000}.{driver % 1000 // 10}, "
        f"and this CuPy needs CUDA {needed}. {way_out}."
    )


def _one_line(error: BaseException) -> str:
    return " ".join(str(error).split()).rstrip(".") + "."

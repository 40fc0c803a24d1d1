"""Which backends work on this machine, and why the others do not."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from typing import Any

from gpurel.backends import choice
from gpurel.backends.cuda import compiler
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.native import NativeBackend, usable_cores
from gpurel.backends.selfcheck import (
    EXPERIMENTS,
    WrongCountsError,
    check_against_numpy,
    sample_problem,
)
from gpurel.model.errors import BackendError
from gpurel.runs.local import seconds_per_trial

# Far enough into each experiment for a GPU to be timed on several full batches.
_FIRST_TIMED_TRIAL = 2**30


def doctor(*, compile_for: str | Iterable[str] | None = None) -> dict[str, Any]:
    """Check each backend's counts against NumPy's, and time it on a network of 50 edges.

    Parameters
    ----------
    compile_for : str or iterable of str, optional
        GPU architectures, such as "sm_80,sm_90", to compile the kernels for. No GPU is needed.

    Returns
    -------
    dict
        What `gpurel doctor --json` prints: see docs/reference/running.md.

    Examples
    --------
    >>> doctor()["backends"]["numpy"]["available"]
    True
    """
    compiled = {} if compile_for is None else {"kernels": _kernel_rows(compile_for)}
    return {"backends": {name: _examine(name) for name in choice.NAMES}, **compiled}


def _kernel_rows(archs: str | Iterable[str]) -> list[dict[str, Any]]:
    listed = archs.split(",") if isinstance(archs, str) else archs
    with ThreadPoolExecutor(usable_cores()) as pool:
        builds = pool.map(compiler.compile_for, [str(arch).strip() for arch in listed])
        return [asdict(usage) for build in builds for usage in build.kernels]


def _examine(name: str) -> dict[str, Any]:
    try:
        # Opening the cuda backend checks every device, on the kernels with no routes.
        backend = choice.open_named(name, sample_problem(), choice.Placement(devices=None))
        with closing(backend):
            if name == "native":
                check_against_numpy(NativeBackend)
            if name == "cuda":
                check_against_numpy(CudaBackend)
            speeds = {
                experiment.kernel: round(
                    1 / seconds_per_trial(backend, experiment, _FIRST_TIMED_TRIAL)
                )
                for experiment in EXPERIMENTS
            }
    except BackendError as error:
        return {
            "available": False,
            "reason": str(error),
            "faulty": isinstance(error, WrongCountsError),
        }
    return {
        "available": True,
        "reason": "It needs nothing more."
        if name == "numpy"
        else "Every kernel gives NumPy's counts.",
        "faulty": False,
        "hardware": backend.describe(),
        "trials_per_second": speeds,
    }

"""Which backends work on this machine, and what a network would need of a GPU."""

import platform
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any, Unpack

import numpy as np

from gpurel.analyses.job_plan import plan_job
from gpurel.analyses.keywords import spelled_out, without_defaults
from gpurel.backends import choice
from gpurel.backends.base import Backend
from gpurel.backends.cuda import compiler, runtime
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.native import NativeBackend, usable_cores
from gpurel.backends.selfcheck import (
    EXPERIMENTS,
    WrongCountsError,
    check_against_numpy,
    experiments_for_teams,
    sample_problem,
    unequal_experiments,
)
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.tally import WORD
from gpurel.model.arrays import IntArray
from gpurel.model.errors import BackendError, InputError
from gpurel.model.extension import has_extension
from gpurel.model.options import DoctorOptions, flag_of
from gpurel.runs.local import seconds_per_trial

# Far enough into each experiment for a GPU to be timed on several full batches.
_FIRST_TIMED_TRIAL = 2**30
# Tori of 9,800 and 999,698 edges, with enough words of trials to fill a GPU.
_RACES = (70, 4096), (707, 400)
_SHARE_FAILED = 0.025


@spelled_out
def doctor(**options: Unpack[DoctorOptions]) -> dict[str, Any]:
    """Check each backend's counts against NumPy's, and time it.

    Parameters
    ----------
    compile_for : str or iterable of str, optional
        GPU architectures, such as "sm_80,sm_90", to compile the kernels for. No GPU is needed.
    plan : path, str, NetworkX graph, SciPy sparse matrix or array of pairs, optional
        A network. In place of the checks, this runs the first seconds of a job on it. It tells
        the method, the time here, the share that a GPU could take over, and the memory for that.
    analysis : {"estimate", "availability", "supply"}, optional
        For `plan`: the job. The default is the first of these that takes the other keywords.
    device_memory : float or str, optional
        For `plan`: the GPU's free memory, in GB or such as "500MB". The default is 8.
    **options
        For `plan`: the job's own keywords, such as `mtbf`, `lost_nodes` and `precision`.

    Returns
    -------
    dict
        What `gpurel doctor --json` prints: see docs/reference/running.md.

    Examples
    --------
    >>> doctor(plan="topohub:sndlib/germany50")["plan"]["batch_size"]
    1000000
    """
    plan, compile_for = options.get("plan"), options.get("compile_for")
    for_plan = {k: v for k, v in without_defaults(doctor, options).items() if k != "compile_for"}
    if plan is not None:
        found = {"plan": plan_job(for_plan)}
    elif idle := list(for_plan):
        raise InputError(f"{flag_of(idle[0])} is for --plan. Give --plan NETWORK too.")
    else:
        found = {}
    compiled = {} if compile_for is None else {"kernels": _kernel_rows(compile_for)}
    found = found or {"backends": {name: _examine(name) for name in choice.NAMES}}
    return {**found, **compiled, "versions": _versions(with_cuda=plan is None)}


def _kernel_rows(archs: str | Iterable[str]) -> list[dict[str, Any]]:
    listed = archs.split(",") if isinstance(archs, str) else archs
    with ThreadPoolExecutor(usable_cores()) as pool:
        builds = pool.map(compiler.compile_for, [str(arch).strip() for arch in listed])
        return [asdict(usage) for build in builds for usage in build]


def _versions(*, with_cuda: bool) -> dict[str, str]:
    found = {"gpurel": version("gpurel"), "Python": platform.python_version()}
    found |= {"NumPy": np.__version__, "system": platform.platform(terse=True)}
    if with_cuda:
        # What is known before the first failure is still of use in a report.
        with suppress(BackendError), runtime.reporting_failures():
            for name, number in runtime.versions():
                found[name] = number
    return found


def _examine(name: str) -> dict[str, Any]:
    races = {}
    try:
        with closing(choice.open_named(name, sample_problem(), choice.Placement())) as backend:
            if name == "native":
                check_against_numpy(NativeBackend)
            if name == "cuda":
                for device in runtime.chosen_devices(None):
                    check_against_numpy(partial(CudaBackend, devices=[device]))
                races = {"large": _races()} if has_extension() else {}
            speeds = {
                experiment.kernel: round(
                    1 / seconds_per_trial(backend, experiment, _FIRST_TIMED_TRIAL)
                )
                for experiment in (*EXPERIMENTS, *unequal_experiments(sample_problem()))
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
        **races,
    }


def _races() -> list[dict[str, Any]]:
    """Full GPUs beside all the cores, on the same trials. NumPy is too slow to check those."""
    rows = []
    for side, words in _RACES:
        problem = sample_problem(side)
        gpus = CudaBackend(problem, runtime.chosen_devices(None))
        with closing(gpus), closing(NativeBackend(problem)) as cores:
            for experiment in experiments_for_teams(problem, _SHARE_FAILED):
                # These lists of islands have room for every node, so fewer words fit in memory.
                trials = range(WORD * (max(1, words // 32) if experiment.unit > 1 else words))
                (ours, cuda), (theirs, native) = (
                    _timed(each, experiment, trials) for each in (gpus, cores)
                )
                if not np.array_equal(ours, theirs):
                    raise WrongCountsError.of(gpus, experiment, "the native backend")
                sizes = {"kernel": experiment.kernel, "edges": problem.edge_count}
                rows.append(sizes | {"cuda": cuda, "native": native})
    return rows


def _timed(backend: Backend, experiment: KernelExperiment, trials: range) -> tuple[IntArray, int]:
    """The counts, and the trials a second. A first word pays for setting up."""
    backend.count(experiment, 1, trials[:WORD])
    started = time.perf_counter()
    counts = backend.count(experiment, 1, trials)
    return counts, round(len(trials) / (time.perf_counter() - started))

"""What a job would take here, and of a GPU. It is found by running the job's first seconds."""

import math
import time
from collections.abc import Callable
from typing import Any, get_args

from gpurel.analyses.customers import find_supply
from gpurel.analyses.spectrum import find_spectrum
from gpurel.analyses.steady_state import find_availability
from gpurel.backends.cuda.plan import memory_for, plan_masks
from gpurel.formulas.estimates import is_unresolved
from gpurel.kernels.experiments.base import Experiment
from gpurel.kernels.experiments.contraction.base import ContractionTrials
from gpurel.kernels.experiments.last_cuts import LastCutTrials
from gpurel.kernels.experiments.masks import EveryMask
from gpurel.kernels.experiments.states import StateTrials
from gpurel.model import parse
from gpurel.model.argument_types import PlannedAnalysis
from gpurel.model.errors import InputError
from gpurel.model.notices import Notices
from gpurel.model.options import (
    AvailabilityOptions,
    EstimateOptions,
    Given,
    SupplyOptions,
    declared,
    flag_of,
)
from gpurel.model.units import Kind, known_unit
from gpurel.records.results import ResultData
from gpurel.runs.rehearsal import Rehearsal

_USUAL_MEMORY = "8GB"
_ANALYSES: dict[str, tuple[Callable[[Given], ResultData], type]] = {
    "estimate": (find_spectrum, EstimateOptions),
    "availability": (find_availability, AvailabilityOptions),
    "supply": (find_supply, SupplyOptions),
}
# Where the name in saved files is not the one in the manual.
_METHODS = {
    ContractionTrials: "contraction",
    LastCutTrials: "last cuts",
    StateTrials: "masks",
    EveryMask: "enumeration",
}


def plan_job(given: Given) -> dict[str, Any]:
    """`given` has the network as `plan`, and the job's own options."""
    free = parse.memory(given.get("device_memory", _USUAL_MEMORY), "--device-memory")
    job = {k: v for k, v in given.items() if k not in ("plan", "device_memory", "analysis")}
    name, rehearsal = _analysis(given.get("analysis"), job), Rehearsal()
    started = time.perf_counter()
    own = {"network": given["plan"], "rehearsal": rehearsal, "quiet": True}
    result = _ANALYSES[name][0](job | own)
    # The run's other notices are about an answer that was cut short on purpose.
    Notices(False).extend(result._record.notices)
    so_far, experiments = time.perf_counter() - started, list(result._record.tallies)

    share_of_rest = min(1.0, _seconds_allowed(job, result) / (rehearsal.seconds_left or 1))
    seconds = so_far + share_of_rest * rehearsal.seconds_left
    in_kernels = (result.run.kernel_seconds or 0) + share_of_rest * rehearsal.kernel_seconds_left
    enough, least = memory_for(rehearsal.problem, experiments)
    sizes = {"nodes": result.network["nodes"], "edges": result.network["edges"]}
    return {
        **sizes,
        "device_memory": int(free),
        **plan_masks(rehearsal.problem, free)._asdict(),
        "job": {
            "analysis": name,
            "methods": list(dict.fromkeys(map(_method, experiments))) or ["exact"],
            "hardware": f"{result.run.backend} ({result.run.hardware})",
            "seconds": seconds,
            "may_take_longer": bool(rehearsal.seconds_left) and _lacks_hits(result),
            "kernel_share": in_kernels / seconds,
            "enough_device_bytes": enough,
            "least_device_bytes": least,
        },
    }


def _analysis(asked: object, job: Given) -> str:
    """By default, the first that takes all of the job's options."""
    names = get_args(PlannedAnalysis)
    if asked is not None:
        names = (parse.one_of(asked, "--analysis", names),)
    unknown = {name: job.keys() - declared(_ANALYSES[name][1]) for name in names}
    name = min(names, key=lambda each: len(unknown[each]))
    if unknown[name]:
        raise InputError(f"`gpurel {name}` has no {flag_of(min(unknown[name]))}.")
    return str(name)


def _seconds_allowed(job: Given, result: ResultData) -> float:
    if (limit := job.get("time_limit")) is None:
        return math.inf
    seconds = parse.positive_number(limit, "--time-limit", Kind.TIME, known_unit("s"))
    return max(0.0, seconds - result.run.seconds)


def _method(experiment: Experiment) -> str:
    names = (name for kind, name in _METHODS.items() if isinstance(experiment, kind))
    return next(names, experiment.kernel)


def _lacks_hits(result: ResultData) -> bool:
    """With so few outages seen, nobody can tell how many trials the precision needs."""
    aimed_at = result.indices.get("demand_not_served") or result.indices.get("unavailability")
    is_vague = is_unresolved(aimed_at) if aimed_at else result.run.precision_reached is None
    return result.run.precision is not None and is_vague

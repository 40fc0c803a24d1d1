"""Groups of flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from gpurel.cli import flags

Command = Callable[..., None]

RATES = {
    "mtbf": flags.Mtbf,
    "mttr": flags.Mttr,
    "failure_rate": flags.FailureRate,
    "repair_rate": flags.RepairRate,
    "failure_probability": flags.FailureProbability,
}
OWN_RATES = {"failure_rate_per_length": flags.FailureRatePerLength, "node_table": flags.NodeTable}
LAWS = {
    "mtbf": flags.Mtbf,
    "failure_rate": flags.FailureRate,
    "weibull_scale": flags.WeibullScale,
    "weibull_shape": flags.WeibullShape,
    **OWN_RATES,
}
CRITERION = {
    "lost_nodes": flags.LostNodes,
    "terminals": flags.Terminals,
    "sources": flags.Sources,
    "directed": flags.Directed,
    "max_hops": flags.MaxHops,
    "max_delay": flags.MaxDelay,
    "min_flow": flags.MinFlow,
    "fail": flags.Fail,
    "perfect": flags.Perfect,
}
RUN = {
    "confidence": flags.Confidence,
    "time_limit": flags.TimeLimit,
    "max_memory": flags.MaxMemory,
    "seed": flags.Seed,
    "backend": flags.Backend,
    "threads": flags.Threads,
    "devices": flags.Devices,
    "batch_size": flags.BatchSize,
    "checkpoint": flags.Checkpoint,
    "scheduler": flags.Scheduler,
}
OUTPUT = {"json": flags.Json, "output": flags.Output, "plot": flags.Plot, "quiet": flags.Quiet}


def some(group: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: group[name] for name in names}


def with_flags(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Adds them to a command, which finds their values through `flags.given`."""
    added = {name: annotation for group in groups for name, annotation in group.items()}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_added(**values: Any) -> None:
            command(**{name: value for name, value in values.items() if name not in added})

        signature = inspect.signature(command)
        parameters = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=each)
            for name, each in added.items()
        ]
        # Typer reads a command's flags from these two.
        vars(with_added)["__signature__"] = signature.replace(
            parameters=[*signature.parameters.values(), *parameters]
        )
        with_added.__annotations__ = command.__annotations__ | added
        return with_added

    return decorate

"""gpurel report and gpurel merge"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.showing import show


def report(
    context: typer.Context,
    result: Annotated[
        str, typer.Argument(metavar="RESULT.json", help="A saved result, or a checkpoint.")
    ],
    mtbf: flags.Mtbf = None,
    mttr: flags.Mttr = None,
    failure_rate: flags.FailureRate = None,
    repair_rate: flags.RepairRate = None,
    failure_probability: flags.FailureProbability = None,
    levels: flags.Levels = None,
    confidence: flags.Confidence = None,
    json: flags.Json = False,
    output: flags.Output = None,
    quiet: flags.Quiet = False,
) -> None:
    """A saved result again, or for new rates, with no new trials."""
    show(gpurel.report, context)


def merge(
    context: typer.Context,
    results: Annotated[
        list[str],
        typer.Argument(metavar="A.json B.json ...", help="Saved results, or checkpoints."),
    ],
    mtbf: flags.Mtbf = None,
    mttr: flags.Mttr = None,
    failure_rate: flags.FailureRate = None,
    repair_rate: flags.RepairRate = None,
    failure_probability: flags.FailureProbability = None,
    levels: flags.Levels = None,
    confidence: flags.Confidence = None,
    json: flags.Json = False,
    output: flags.Output = None,
    quiet: flags.Quiet = False,
) -> None:
    """Pool runs on one network, each with a seed of its own."""
    show(gpurel.merge, context)

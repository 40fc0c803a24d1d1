"""gpurel report and gpurel merge"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.groups import OUTPUT, RATES, with_flags
from gpurel.cli.showing import show

_OWN = {"levels": flags.Levels, "confidence": flags.Confidence}


@with_flags(RATES, _OWN, OUTPUT)
def report(
    context: typer.Context,
    result: Annotated[
        str, typer.Argument(metavar="RESULT.json", help="A saved result, or a checkpoint.")
    ],
) -> None:
    """A saved result again, or for new rates, with no new trials."""
    show(gpurel.report, context)


@with_flags(RATES, _OWN, OUTPUT)
def merge(
    context: typer.Context,
    results: Annotated[
        list[str],
        typer.Argument(metavar="A.json B.json ...", help="Saved results, or checkpoints."),
    ],
) -> None:
    """Pool runs on one network, each with a seed of its own."""
    show(gpurel.merge, context)

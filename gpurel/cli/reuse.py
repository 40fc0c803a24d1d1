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
        list[str], typer.Argument(metavar="RESULT.json ...", help="Saved results, or checkpoints.")
    ],
) -> None:
    """Saved results: for new rates, as a page, or side by side.

    The answer takes no new trials. For a page to hand over, give --output report.html.
    """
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

"""gpurel redundancy"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli.groups import OUTPUT, with_flags
from gpurel.cli.showing import show


@with_flags(OUTPUT)
def redundancy(
    context: typer.Context,
    system: Annotated[
        str, typer.Argument(metavar="SYSTEM.toml", help="See configs/ for examples.")
    ],
) -> None:
    """k-of-n and standby blocks in series, with any repair law.

    Each [[block]] has standby (hot or cold) and needed. Each of its [[block.unit]] tables has
    count, mtbf, mttr, repair (exponential, weibull, lognormal, gamma or fixed) and repair_shape.
    """
    show(gpurel.redundancy, context)

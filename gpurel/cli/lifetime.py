"""gpurel lifetime"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.flags import Text, flag
from gpurel.cli.groups import CRITERION, LAWS, OUTPUT, RUN, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

_TIMES = {
    "times": Annotated[
        Text, flag("LIST", "Such as 100,500 (hours) or 1y,5y. Default: the whole curve.")
    ]
}
_EFFORT = {
    "method": flags.Method,
    "trials": Annotated[Text, flag("N", "Random orders, or masks for each time. Default: 1e5.")],
    "precision": Annotated[
        Text, flag("SHARE", "Run until the mean time to failure is this close.")
    ],
}


@with_flags(_TIMES, LAWS, CRITERION, _EFFORT, RUN, OUTPUT, READING)
def lifetime(context: typer.Context, network: flags.Network) -> None:
    """Survival over time and mean time to failure, with no repair.

    An element has a constant rate (the column mtbf or failure_rate), wear (weibull_scale and
    weibull_shape), or both. The flags of those names give the default for an empty cell.
    """
    show(gpurel.lifetime, context)

"""gpurel estimate"""

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.groups import CRITERION, OUTPUT, RATES, RUN, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

_EFFORT = {
    "method": flags.Method,
    "levels": flags.Levels,
    "trials": flags.Trials,
    "precision": flags.Precision,
}


@with_flags(RATES, CRITERION, _EFFORT, RUN, OUTPUT, READING)
def estimate(context: typer.Context, network: flags.Network) -> None:
    """Availability and mean times, where all elements are alike.

    Finds Z_i, the chance that the network is down when exactly i elements have failed. With --mtbf
    and --mttr, it also gives availability, mean up and down time, and mean time to failure.
    """
    show(gpurel.estimate, context)

"""gpurel bounds"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.flags import Text, flag
from gpurel.cli.groups import CRITERION, OUTPUT, OWN_RATES, RATES, RUN, some, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

_OWN = {
    "require": Annotated[
        Text, flag("MIN[,MAX]", "An availability to meet, such as 99.9%, and one not to exceed.")
    ],
}
_RUN = some(RUN, "time_limit", "max_memory", "backend", "threads") | {
    "seed": Annotated[Text, flag("N", "Has no effect here, since nothing is random.")]
}


@with_flags(_OWN, RATES, OWN_RATES, CRITERION, _RUN, OUTPUT, READING)
def bounds(context: typer.Context, network: flags.Network) -> None:
    """Guaranteed bounds on availability, with no sampling.

    Rates are read as by `gpurel availability`. With --require, the verdict is meets, fails,
    exceeds or undecided.
    """
    show(gpurel.bounds, context)

"""gpurel availability"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.flags import Text, flag, switch
from gpurel.cli.groups import CRITERION, OUTPUT, OWN_RATES, RATES, RUN, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

_OWN = {
    "importance": Annotated[
        bool, switch("--importance", "Rank the elements, and list the likeliest cuts.")
    ],
    "pairs": Annotated[
        Text, flag("FILE", "Give the weighted mean over its rows of source, target and weight.")
    ],
}
_EFFORT = {
    "method": Annotated[Text, flag("NAME", "auto (default), exact, masks or rare.")],
    "trials": Annotated[Text, flag("N", "Random masks. Default: enough for 1%.")],
    "precision": flags.Precision,
}


@with_flags(RATES, OWN_RATES, _OWN, CRITERION, _EFFORT, RUN, OUTPUT, READING)
def availability(context: typer.Context, network: flags.Network) -> None:
    """Availability from each element's rates, and which matter.

    Rates come from the columns mtbf or failure_rate, and mttr or repair_rate; or availability.
    --mtbf, --mttr and the like give the default for an empty cell.
    """
    show(gpurel.availability, context)

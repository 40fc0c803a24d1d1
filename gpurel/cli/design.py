"""gpurel design new, add and place"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.flags import Text, flag
from gpurel.cli.groups import CRITERION, LAWS, OUTPUT, OWN_RATES, RATES, RUN, some, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Better topologies.")

_ADD = {
    "edges": Annotated[
        Text, flag("K", "How many to add. Default: 1, or all that --budget allows.")
    ],
    "candidates": Annotated[
        Text, flag("FILE", "Rows of source, target, and any rates and cost. Default: all pairs.")
    ],
    "budget": Annotated[Text, flag("COST", "The most that the new links may cost together.")],
}
_GAIN = {
    "trials": Annotated[Text, flag("N", "Fresh masks for the gain. Default: enough for 1%.")],
    "precision": flags.Precision,
}
_PLACE = {
    "ports": Annotated[
        list[str] | None, flag("HUB=N", "A hub, and the most outputs that it takes.", "--ports")
    ],
    "needed": Annotated[Text, flag("K", "The outputs that must work. Default: all.")],
}


@app.command()
@with_flags(some(RUN, "seed", "time_limit"), OUTPUT)
def new(
    context: typer.Context,
    nodes: Annotated[str, flag("M", "The number of nodes.")],
    edges: Annotated[str, flag("N", "The number of edges.")],
) -> None:
    """A most reliable topology for so many nodes and edges.

    --output FILE.csv saves it as a network.
    """
    show(gpurel.design_new, context)


@app.command()
@with_flags(
    _ADD,
    RATES,
    OWN_RATES,
    CRITERION,
    _GAIN,
    some(RUN, "confidence", "time_limit", "max_memory", "seed", "backend", "threads"),
    OUTPUT,
    READING,
)
def add(context: typer.Context, network: flags.Network) -> None:
    """The new links that cut unavailability most.

    Rates are read as by `gpurel availability`, and the flags give those of new links too.
    """
    show(gpurel.design_add, context)


@app.command()
@with_flags(_PLACE, LAWS, CRITERION, some(RUN, "time_limit"), OUTPUT, READING)
def place(context: typer.Context, network: flags.Network) -> None:
    """Spread a tree's outputs over its hubs, for the longest life.

    The outputs are the terminals, or by default the leaves. Laws are read as by `gpurel lifetime`.
    """
    show(gpurel.design_place, context)

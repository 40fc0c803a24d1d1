"""gpurel signature"""

from typing import Annotated

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.flags import Text, flag
from gpurel.cli.groups import CRITERION, OUTPUT, RUN, with_flags
from gpurel.cli.reading_flags import READING
from gpurel.cli.showing import show

_OWN = {
    "types": Annotated[Text, flag("COLUMN", "The column with each element's type. Default: type.")],
    "node_table": flags.NodeTable,
    "method": Annotated[Text, flag("NAME", "auto (default), exact or masks.")],
    "trials": Annotated[Text, flag("N", "Random masks for each row. Default: up to 1e5.")],
}


@with_flags(_OWN, CRITERION, RUN, OUTPUT, READING)
def signature(context: typer.Context, network: flags.Network) -> None:
    """The survival signature, for a few types of element.

    It is the chance of being up, given how many of each type work. --output FILE.csv saves it
    with a column for each type, and then the probability.
    """
    show(gpurel.signature, context)

"""gpurel inspect"""

from json import dumps

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.groups import with_flags
from gpurel.cli.reading_flags import READING


@with_flags(READING)
def inspect(
    context: typer.Context,
    network: flags.Network,
    nodes: flags.Nodes = None,
    directed: flags.Directed = False,
    json: flags.Json = False,
) -> None:
    """What was read from a network.

    Shows its nodes, edges, parallel links, components, bridges, columns and notices.
    """
    from gpurel.output.inspection import print_inspection

    report = gpurel.inspect(**flags.given(context, without=("json",)))
    if json:
        print(dumps(report, indent=2))
    else:
        print_inspection(report)

"""The flags that commands share. Values stay text here, and the analyses check them."""

from typing import Annotated, Any

import typer


def _flag(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Text = str | None

Network = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="A file, - for standard input, or a TopoHub key such as topohub:sndlib/germany50.",
        show_default=False,
    ),
]

LostNodes = Annotated[
    Text, _flag("K", "Up while at most K nodes, or a share such as 1%, are cut off. Default: 0.")
]

Mtbf = Annotated[Text, _flag("HOURS", "One edge's mean time up between failures.")]
Mttr = Annotated[Text, _flag("HOURS", "One edge's mean time to repair.")]
FailureRate = Annotated[Text, _flag("RATE", "Failures an hour, in place of --mtbf.")]
RepairRate = Annotated[Text, _flag("RATE", "Repairs an hour, in place of --mttr.")]
FailureProbability = Annotated[
    Text, _flag("Q", "The chance that an edge is down, in place of rates.")
]

Method = Annotated[Text, _flag("NAME", "auto (default), exact, masks or orderings.")]
Levels = Annotated[Text, _flag("LIST", "The numbers of failed edges to report, such as 1-20,50.")]
Confidence = Annotated[Text, _flag("LEVEL", "Of the intervals. Default: 0.95.")]
Trials = Annotated[Text, _flag("N", "Random orders, or masks at each level. Default: 1e5.")]
Seed = Annotated[Text, _flag("N", "Repeats a run, on any backend. Default: drawn and reported.")]

Backend = Annotated[Text, _flag("NAME", "auto (default), cuda, native or numpy.")]
Threads = Annotated[Text, _flag("N", "For the native backend. Default: all cores.")]
Devices = Annotated[
    Text, _flag("LIST", "The GPUs to use, by number: 0,1 or 0-3 or all. Default: 0.")
]
CompileFor = Annotated[Text, _flag("ARCHS", "Also compile for these GPUs, such as sm_80,sm_90.")]
BatchSize = Annotated[Text, _flag("N", "The most trials in a batch. Default: from measured time.")]

Format = Annotated[Text, _flag("NAME", "csv, edgelist, gml or graphml. Default: from the content.")]
Encoding = Annotated[Text, _flag("NAME", "Of a file that is not UTF-8 or UTF-16, such as cp1250.")]
SourceColumn = Annotated[
    Text, _flag("COLUMN", "The column with one end: a name, or a number from 1.")
]
TargetColumn = Annotated[Text, _flag("COLUMN", "The column with the other end.")]
Header = Annotated[
    bool | None,
    typer.Option("--header/--no-header", help="Whether a table's first row names its columns."),
]
OppositeLinks = Annotated[
    Text, _flag("RULE", "Rows a-b and b-a: merge into one link, parallel, or auto (default).")
]

Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Output = Annotated[Text, _flag("FILE", "Also save the result, as .json or .csv.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Show no progress bar and no notices.")]


def given(context: typer.Context, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that were set, as keywords for an analysis, which has the defaults."""
    return {
        name: value
        for name, value in context.params.items()
        if value is not None and name not in without
    }

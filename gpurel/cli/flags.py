"""The flags that commands share. Values stay text here, and the analyses check them."""

from typing import Annotated, Any

import typer


def flag(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help, show_default=False)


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
    Text, flag("K", "Up while at most K nodes, or a share such as 1%, are cut off. Default: 0.")
]

Terminals = Annotated[
    list[str] | None, flag("NAME", "A node that must stay connected. Default: all.", "--terminal")
]
Sources = Annotated[
    list[str] | None, flag("NAME", "A node that the terminals may be reached from.", "--source")
]
MaxHops = Annotated[Text, flag("H", "The most edges on a route from a source.")]
MaxDelay = Annotated[Text, flag("D", "The most that the delay column sums to along such a route.")]
MinFlow = Annotated[Text, flag("F", "The least flow to the terminals, over the capacity column.")]
Fail = Annotated[Text, flag("WHAT", "edges (default), nodes or both.")]
Perfect = Annotated[list[str] | None, flag("NAME", "A node that never fails.", "--perfect")]

Mtbf = Annotated[Text, flag("TIME", "One element's mean time up: hours, or such as 2y.")]
Mttr = Annotated[Text, flag("TIME", "Its mean time to repair: hours, or such as 90min.")]
FailureRate = Annotated[Text, flag("RATE", "In place of --mtbf: an hour, or as 0.5/yr or 2000FIT.")]
RepairRate = Annotated[Text, flag("RATE", "Repairs an hour, in place of --mttr.")]
FailureProbability = Annotated[
    Text, flag("Q", "The chance that an element is down, in place of rates.")
]
FailureRatePerLength = Annotated[
    Text, flag("RATE", "Such as 0.04/km/yr. Bare: an hour, for each unit of the length column.")
]
WeibullScale = Annotated[Text, flag("TIME", "Wear: an element survives exp(-(t/scale)^shape).")]
WeibullShape = Annotated[Text, flag("SHAPE", "Above 1, elements fail faster with age.")]
NodeTable = Annotated[Text, flag("FILE", "A column node, then the nodes' own data. Needs --fail.")]

Method = Annotated[Text, flag("NAME", "auto (default), exact, masks, orderings or rare.")]
Levels = Annotated[Text, flag("LIST", "The numbers of failed elements to report, such as 1-20,50.")]
Confidence = Annotated[Text, flag("LEVEL", "Of the intervals. Default: 0.95.")]
Trials = Annotated[
    Text, flag("N", "Random orders, or masks a level. Default: 1e5, or with rates, enough for 1%.")
]
Precision = Annotated[
    Text, flag("SHARE", "Run until the interval is within this share of the value, such as 0.05.")
]
TimeLimit = Annotated[Text, flag("SECONDS", "Stop after this long, such as 30 or 2min.")]
MaxMemory = Annotated[Text, flag("GB", "The most that an exact answer may take. Default: 2.")]
Seed = Annotated[Text, flag("N", "Repeats a run, on any backend. Default: drawn and reported.")]

Backend = Annotated[Text, flag("NAME", "auto (default), cuda, native or numpy.")]
Threads = Annotated[Text, flag("N", "For the native backend. Default: all cores.")]
Devices = Annotated[
    Text, flag("LIST", "The GPUs to use, by number: 0,1 or 0-3 or all. Default: 0.")
]
Checkpoint = Annotated[
    Text, flag("FILE", "Save progress here every few seconds. The same command resumes.")
]
Scheduler = Annotated[Text, flag("ADDRESS", "Run on a Dask cluster, such as tcp://host:8786.")]
CompileFor = Annotated[Text, flag("ARCHS", "Also compile for these GPUs, such as sm_80,sm_90.")]
BatchSize = Annotated[Text, flag("N", "The most trials in a batch. Default: from measured time.")]

Nodes = Annotated[
    list[str] | None, flag("NAME", "Look up a node by its id or its label.", "--node")
]
Directed = Annotated[bool, switch("--directed", "Links lead one way, but those marked undirected.")]

Json = Annotated[bool, switch("--json", "Print JSON in place of the table.")]
Output = Annotated[
    Text, flag("FILE", "Also save the result as .json or .csv, or a report as .html.")
]
Plot = Annotated[Text, flag("FILE", "Also draw it, as .png, .svg or .pdf.")]
Quiet = Annotated[bool, switch("--quiet", "Show no progress bar and no notices.")]


def given(context: typer.Context, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that were set, as keywords for an analysis, which has the defaults."""
    return {
        name: value
        for name, value in context.params.items()
        if value is not None and name not in without
    }

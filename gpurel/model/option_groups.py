"""The options that several commands share, in groups.

Each is declared once, with its type and its help. Its flag, its keyword and its config key all come
from that declaration. Values stay as they were given, and each layer parses its own. This module
must not import NumPy, since `gpurel --help` reads it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, TypedDict, get_args

from gpurel.model.argument_types import (
    BackendName,
    Count,
    Counts,
    DaskClient,
    Distributions,
    Duration,
    Failing,
    FileName,
    FormatName,
    IsUp,
    Nodes,
    Number,
    OppositeLinks,
    SideTableSource,
)


@dataclass(frozen=True)
class Option:
    metavar: str | None
    """None for a switch."""
    help: str | None
    """None if only Python can give it."""
    holds: Literal["numbers", "text", "input", "output"] = "numbers"
    """The last two are files."""
    each: str | None = None
    """The flag that is given once for each item, if it takes several."""
    changes_answer: bool = True
    default: object = None
    """What a signature shows. Giving this value is the same as giving none."""

    def flag(self, keyword: str) -> str:
        return self.each or f"--{keyword.replace('_', '-')}"


def switch(help: str) -> Option:
    return Option(None, help, default=False)


def _running(metavar: str | None, help: str | None, default: object = None) -> Option:
    return Option(metavar, help, changes_answer=False, default=default)


def _saving(help: str) -> Option:
    return Option("FILE", help, "output", changes_answer=False)


def _nodes(flag: str, help: str) -> Option:
    return Option("NAME", help, "text", flag, default=())


class FailureOptions(TypedDict, total=False):
    mtbf: Annotated[
        Duration | None, Option("TIME", "One element's mean time up: hours, or such as 2y.")
    ]
    failure_rate: Annotated[
        Number | None, Option("RATE", "In place of --mtbf: an hour, or as 0.5/yr or 2000FIT.")
    ]


class RateOptions(FailureOptions, total=False):
    mttr: Annotated[
        Duration | None, Option("TIME", "Its mean time to repair: hours, or such as 90min.")
    ]
    repair_rate: Annotated[Number | None, Option("RATE", "Repairs an hour, in place of --mttr.")]
    failure_probability: Annotated[
        Number | None, Option("Q", "The chance that an element is down, in place of rates.")
    ]


class LengthOptions(TypedDict, total=False):
    failure_rate_per_length: Annotated[
        Number | None,
        Option("RATE", "Such as 0.04/km/yr. Bare: an hour, for each unit of the length column."),
    ]


class LawOptions(FailureOptions, LengthOptions, total=False):
    weibull_scale: Annotated[
        Duration | None, Option("TIME", "Wear: an element survives exp(-(t/scale)^shape).")
    ]
    weibull_shape: Annotated[
        Number | None, Option("SHAPE", "Above 1, elements fail faster with age.")
    ]
    distribution: Annotated[Distributions | None, Option(None, None)]


class CriterionOptions(TypedDict, total=False):
    lost_nodes: Annotated[
        Count | None,
        Option("K", "Up while at most K nodes, or a share such as 1%, are cut off. Default: 0."),
    ]
    terminals: Annotated[
        Nodes, _nodes("--terminal", "A node that must stay connected. Default: all.")
    ]
    sources: Annotated[Nodes, _nodes("--source", "A node that the terminals may be reached from.")]
    directed: Annotated[bool, switch("Links lead one way, but those marked undirected.")]
    max_hops: Annotated[Count | None, Option("H", "The most edges on a route from a source.")]
    max_delay: Annotated[
        Number | None, Option("D", "The most that the delay column sums to along such a route.")
    ]
    min_flow: Annotated[
        Number | None, Option("F", "The least flow to the terminals, over the capacity column.")
    ]
    fail: Annotated[Failing, Option("WHAT", "edges (default), nodes or both.", default="edges")]
    perfect: Annotated[Nodes, _nodes("--perfect", "A node that never fails.")]
    is_up: Annotated[IsUp | None, Option(None, None)]


class PrecisionOptions(TypedDict, total=False):
    precision: Annotated[
        Number | None,
        Option("SHARE", "Run until the interval is within this share of the value, such as 0.05."),
    ]


class SamplingOptions(TypedDict, total=False):
    confidence: Annotated[Number, Option("LEVEL", "Of the intervals. Default: 0.95.", default=0.95)]
    trials: Annotated[Number | None, Option("N", "Random masks. Default: enough for 1%.")]


class TimeOptions(TypedDict, total=False):
    time_limit: Annotated[
        Duration | None, Option("SECONDS", "Stop after this long, such as 30 or 2min.")
    ]


class SeedOptions(TypedDict, total=False):
    seed: Annotated[
        Count | None, Option("N", "Repeats a run, on any backend. Default: drawn and reported.")
    ]


class LocalOptions(TimeOptions, SeedOptions, total=False):
    """For work on this machine that leaves no tally."""

    max_memory: Annotated[
        Number | None, Option("GB", "The most that an exact answer may take. Default: 2.")
    ]
    backend: Annotated[
        BackendName, _running("NAME", "auto (default), cuda, native or numpy.", "auto")
    ]
    threads: Annotated[Count | None, _running("N", "For the native backend. Default: all cores.")]


class RunOptions(SamplingOptions, LocalOptions, total=False):
    devices: Annotated[
        Counts | None,
        _running("LIST", "The GPUs to use, by number: 0,1 or 0-3 or all. Default: all."),
    ]
    batch_size: Annotated[
        Number | None, _running("N", "The most trials in a batch. Default: from measured time.")
    ]
    checkpoint: Annotated[
        FileName | None, _saving("Save progress here every few seconds. The same command resumes.")
    ]
    scheduler: Annotated[
        str | None, _running("ADDRESS", "Run on a Dask cluster, such as tcp://host:8786.")
    ]
    client: Annotated[DaskClient | None, _running(None, None)]


class OutputOptions(TypedDict, total=False):
    output: Annotated[
        FileName | None, _saving("Also save the result as .json, .csv, .geojson or .html.")
    ]
    plot: Annotated[FileName | None, _saving("Also draw it, as .png, .svg or .pdf.")]
    quiet: Annotated[bool, _running(None, "Show no progress bar and no notices.", False)]


class ReadingOptions(TypedDict, total=False):
    format: Annotated[
        FormatName | None,
        Option("NAME", f"{', '.join(get_args(FormatName))}. Default: from the content."),
    ]
    encoding: Annotated[
        str | None, Option("NAME", "Of a file that is not UTF-8 or UTF-16, such as cp1250.", "text")
    ]
    sheet: Annotated[str | None, Option("NAME", "The sheet of a workbook to read.", "text")]
    layer: Annotated[str | None, Option("NAME", "The layer of a GeoPackage to read.", "text")]
    snap: Annotated[
        Number | None,
        Option("DISTANCE", "Join GIS line ends this close, such as 2m. Default: 0.1m."),
    ]
    source_column: Annotated[
        Count | None, Option("COLUMN", "One end of a link: a name, or a number from 1.", "text")
    ]
    target_column: Annotated[Count | None, Option("COLUMN", "The other end.", "text")]
    header: Annotated[bool | None, Option(None, "Whether a table's first row names its columns.")]
    columns: Annotated[
        Mapping[str, str | int] | Iterable[str],
        Option(
            "OURS=THEIRS",
            "Read a column as one of ours, such as length=km.",
            "text",
            "--column",
            default=(),
        ),
    ]
    units: Annotated[
        Mapping[str, str] | Iterable[str],
        Option(
            "COLUMN=UNIT",
            "For a column that names none, such as mtbf=years.",
            "text",
            "--unit",
            default=(),
        ),
    ]
    opposite_links: Annotated[
        OppositeLinks,
        Option("RULE", "Rows a-b and b-a: merge, parallel or auto (default).", default="auto"),
    ]
    merge_parallel: Annotated[bool, switch("Read repeated links as one.")]
    keep_out_of_service: Annotated[bool, switch("Keep links that are marked as out.")]
    largest_component: Annotated[bool, switch("Keep only the largest part of a split network.")]


class NodeTableOptions(TypedDict, total=False):
    node_table: Annotated[
        SideTableSource | None,
        Option("FILE", "A column node, then the nodes' own data. Needs --fail.", "input"),
    ]


class LinkTableOptions(TypedDict, total=False):
    link_table: Annotated[
        SideTableSource | None,
        Option(
            "FILE",
            "More columns for the links. Each row has a link's name, or its source and target.",
            "input",
        ),
    ]


class TypeTableOptions(TypedDict, total=False):
    type_table: Annotated[
        SideTableSource | None,
        Option("FILE", "A column type, then the rates of each type of link or node.", "input"),
    ]


class RiskOptions(TypedDict, total=False):
    risk_table: Annotated[
        SideTableSource | None,
        Option(
            "FILE",
            "A column risk, then the rates of each group that fails as one, and any links in it.",
            "input",
        ),
    ]


class UtilityOptions(TypedDict, total=False):
    tanks: Annotated[bool, switch("Count an EPANET file's tanks as sources too.")]
    generators: Annotated[bool, switch("Count all of a power grid's generators as sources too.")]
    patterns: Annotated[bool, switch("Take each EPANET demand's mean over its pattern.")]

"""Every option, declared once. Its flag, its keyword and its config key all come from here.

Values stay as they were given, and each layer parses its own. This module must not import NumPy,
since `gpurel --help` reads it.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypedDict, get_args

Given = Mapping[str, Any]
"""Options by keyword. One that was not given is missing, or None."""
Number = float | str | None
Count = int | str | None
File = str | os.PathLike[str] | None
IsUp = Callable[[Any], Any]
"""Takes an array of booleans with a row for each trial, and gives a boolean for each row."""

METHODS = ("auto", "exact", "masks", "orderings", "rare")
FORMATS = "csv tsv edgelist matrix xlsx graphml gexf sndlib tntp json dot gml mtx pajek epanet"
FORMATS += " matpower dimacs metis adjlist pandapower pypsa psse wntr geojson gpkg shp"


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

    def flag(self, keyword: str) -> str:
        return self.each or f"--{keyword.replace('_', '-')}"


def _running(metavar: str | None, help: str | None) -> Option:
    return Option(metavar, help, changes_answer=False)


def _saving(help: str) -> Option:
    return Option("FILE", help, "output", changes_answer=False)


def _nodes(flag: str, help: str) -> Option:
    return Option("NAME", help, "text", flag)


class FailureOptions(TypedDict, total=False):
    mtbf: Annotated[Number, Option("TIME", "One element's mean time up: hours, or such as 2y.")]
    failure_rate: Annotated[
        Number, Option("RATE", "In place of --mtbf: an hour, or as 0.5/yr or 2000FIT.")
    ]


class RateOptions(FailureOptions, total=False):
    mttr: Annotated[Number, Option("TIME", "Its mean time to repair: hours, or such as 90min.")]
    repair_rate: Annotated[Number, Option("RATE", "Repairs an hour, in place of --mttr.")]
    failure_probability: Annotated[
        Number, Option("Q", "The chance that an element is down, in place of rates.")
    ]


class LengthOptions(TypedDict, total=False):
    failure_rate_per_length: Annotated[
        Number,
        Option("RATE", "Such as 0.04/km/yr. Bare: an hour, for each unit of the length column."),
    ]


class LawOptions(FailureOptions, LengthOptions, total=False):
    weibull_scale: Annotated[
        Number, Option("TIME", "Wear: an element survives exp(-(t/scale)^shape).")
    ]
    weibull_shape: Annotated[Number, Option("SHAPE", "Above 1, elements fail faster with age.")]
    distribution: Annotated[Any, Option(None, None)]


class CriterionOptions(TypedDict, total=False):
    lost_nodes: Annotated[
        Count,
        Option("K", "Up while at most K nodes, or a share such as 1%, are cut off. Default: 0."),
    ]
    terminals: Annotated[
        object, _nodes("--terminal", "A node that must stay connected. Default: all.")
    ]
    sources: Annotated[object, _nodes("--source", "A node that the terminals may be reached from.")]
    directed: Annotated[bool, Option(None, "Links lead one way, but those marked undirected.")]
    max_hops: Annotated[Count, Option("H", "The most edges on a route from a source.")]
    max_delay: Annotated[
        Number, Option("D", "The most that the delay column sums to along such a route.")
    ]
    min_flow: Annotated[
        Number, Option("F", "The least flow to the terminals, over the capacity column.")
    ]
    fail: Annotated[str, Option("WHAT", "edges (default), nodes or both.")]
    perfect: Annotated[object, _nodes("--perfect", "A node that never fails.")]
    is_up: Annotated[IsUp | None, Option(None, None)]


class ConfidenceOptions(TypedDict, total=False):
    confidence: Annotated[Number, Option("LEVEL", "Of the intervals. Default: 0.95.")]


class SamplingOptions(ConfidenceOptions, total=False):
    trials: Annotated[Number, Option("N", "Random masks. Default: enough for 1%.")]


class TimeOptions(TypedDict, total=False):
    time_limit: Annotated[Number, Option("SECONDS", "Stop after this long, such as 30 or 2min.")]


class LocalOptions(TimeOptions, total=False):
    """For work on this machine that leaves no tally."""

    max_memory: Annotated[
        Number, Option("GB", "The most that an exact answer may take. Default: 2.")
    ]
    seed: Annotated[
        Count, Option("N", "Repeats a run, on any backend. Default: drawn and reported.")
    ]
    backend: Annotated[str, _running("NAME", "auto (default), cuda, native or numpy.")]
    threads: Annotated[Count, _running("N", "For the native backend. Default: all cores.")]


class RunOptions(SamplingOptions, LocalOptions, total=False):
    devices: Annotated[
        Iterable[int] | Count,
        _running("LIST", "The GPUs to use, by number: 0,1 or 0-3 or all. Default: all."),
    ]
    batch_size: Annotated[
        Number, _running("N", "The most trials in a batch. Default: from measured time.")
    ]
    checkpoint: Annotated[
        File, _saving("Save progress here every few seconds. The same command resumes.")
    ]
    scheduler: Annotated[
        str | None, _running("ADDRESS", "Run on a Dask cluster, such as tcp://host:8786.")
    ]
    client: Annotated[Any, _running(None, None)]


class OutputOptions(TypedDict, total=False):
    output: Annotated[File, _saving("Also save the result as .json, .csv, .geojson or .html.")]
    plot: Annotated[File, _saving("Also draw it, as .png, .svg or .pdf.")]
    quiet: Annotated[bool, _running(None, "Show no progress bar and no notices.")]


class ReadingOptions(TypedDict, total=False):
    format: Annotated[
        str | None, Option("NAME", f"{FORMATS.replace(' ', ', ')}. Default: from the content.")
    ]
    encoding: Annotated[
        str | None, Option("NAME", "Of a file that is not UTF-8 or UTF-16, such as cp1250.", "text")
    ]
    sheet: Annotated[str | None, Option("NAME", "The sheet of a workbook to read.", "text")]
    layer: Annotated[str | None, Option("NAME", "The layer of a GeoPackage to read.", "text")]
    snap: Annotated[
        Number, Option("DISTANCE", "Join GIS line ends this close, such as 2m. Default: 0.1m.")
    ]
    source_column: Annotated[
        Count, Option("COLUMN", "One end of a link: a name, or a number from 1.", "text")
    ]
    target_column: Annotated[Count, Option("COLUMN", "The other end.", "text")]
    header: Annotated[bool | None, Option(None, "Whether a table's first row names its columns.")]
    columns: Annotated[
        Mapping[str, str | int] | Iterable[str],
        Option(
            "OURS=THEIRS", "Read a column as one of ours, such as length=km.", "text", "--column"
        ),
    ]
    units: Annotated[
        Mapping[str, str] | Iterable[str],
        Option(
            "COLUMN=UNIT", "For a column that names none, such as mtbf=years.", "text", "--unit"
        ),
    ]
    opposite_links: Annotated[
        str, Option("RULE", "Rows a-b and b-a: merge, parallel or auto (default).")
    ]
    merge_parallel: Annotated[bool, Option(None, "Read repeated links as one.")]
    keep_out_of_service: Annotated[bool, Option(None, "Keep links that are marked as out.")]
    largest_component: Annotated[
        bool, Option(None, "Keep only the largest part of a split network.")
    ]


class LinkTableOptions(TypedDict, total=False):
    link_table: Annotated[
        object,
        Option(
            "FILE",
            "More columns for the links. Each row has a link's name, or its source and target.",
            "input",
        ),
    ]


class TypeTableOptions(TypedDict, total=False):
    type_table: Annotated[
        object,
        Option("FILE", "A column type, then the rates of each type of link or node.", "input"),
    ]


class NetworkOptions(
    CriterionOptions, OutputOptions, ReadingOptions, LinkTableOptions, total=False
):
    """Of every analysis of a network."""


class EstimateOptions(RateOptions, RunOptions, NetworkOptions, total=False): ...


class RiskOptions(TypedDict, total=False):
    risk_table: Annotated[
        object,
        Option(
            "FILE",
            "A column risk, then the rates of each group that fails as one, and any links in it.",
            "input",
        ),
    ]


class AvailabilityOptions(
    EstimateOptions, LengthOptions, TypeTableOptions, RiskOptions, total=False
): ...


class UtilityOptions(TypedDict, total=False):
    tanks: Annotated[bool, Option(None, "Count an EPANET file's tanks as sources too.")]
    generators: Annotated[
        bool, Option(None, "Count all of a power grid's generators as sources too.")
    ]
    patterns: Annotated[bool, Option(None, "Take each EPANET demand's mean over its pattern.")]


class SupplyOptions(AvailabilityOptions, UtilityOptions, total=False): ...


class _LocalRates(
    RateOptions, LengthOptions, TypeTableOptions, LocalOptions, NetworkOptions, total=False
): ...


class BoundsOptions(_LocalRates, RiskOptions, total=False): ...


class LifetimeOptions(
    LawOptions, TypeTableOptions, RunOptions, NetworkOptions, RiskOptions, total=False
): ...


class SignatureOptions(RunOptions, NetworkOptions, total=False): ...


class AdditionOptions(_LocalRates, SamplingOptions, UtilityOptions, total=False): ...


class PlacementOptions(LawOptions, TypeTableOptions, TimeOptions, NetworkOptions, total=False): ...


class ReportOptions(RateOptions, ConfidenceOptions, OutputOptions, total=False):
    levels: Annotated[
        Iterable[int] | Count,
        Option("LIST", "The numbers of failed elements to report, such as 1-20,50."),
    ]


def _declared(*groups: type) -> dict[str, Option]:
    pairs = (pair for group in groups for pair in group.__annotations__.items())
    return {name: get_args(annotation)[1] for name, annotation in pairs}


OPTIONS = {
    # A function that takes one of these spells it out in its own signature.
    "network": Option(
        "NETWORK",
        "A file, a PyPSA folder, - for standard input, or a TopoHub key such as "
        "topohub:sndlib/germany50.",
        "input",
    ),
    "system": Option("SYSTEM.toml", "See configs/ for examples.", "input"),
    "result": Option("RESULT.json ...", "Saved results, or checkpoints.", "input"),
    "results": Option("A.json B.json ...", "Saved results, or checkpoints.", "input"),
    "require": Option(
        "MIN[,MAX]", "An availability to meet, such as 99.9%, and one not to exceed."
    ),
    "times": Option("LIST", "Such as 100,500 (hours) or 1y,5y. Default: the whole curve."),
    "types": Option("COLUMN", "The column with each element's type. Default: type.", "text"),
    "nodes": Option("M", "The number of nodes."),
    "edges": Option("K", "How many to add. Default: 1, or all that --budget allows."),
    "candidates": Option(
        "FILE", "Rows of source, target, and any rates and cost. Default: all pairs.", "input"
    ),
    "budget": Option("COST", "The most that the new links may cost together."),
    "goal": Option("NAME", "What to cut: unavailability (default), or supply for unserved demand."),
    "ports": Option("HUB=N", "A hub, and the most outputs that it takes.", "text", "--ports"),
    "needed": Option("K", "The outputs that must work. Default: all."),
    "compile_for": Option("ARCHS", "Also compile for these GPUs, such as sm_80,sm_90."),
    "plan": Option("NETWORK", "Only tell what masks on this network need of a GPU.", "input"),
    "device_memory": Option("GB", "For --plan: the GPU's free memory. Default: 8."),
    **_declared(RateOptions, LawOptions),
    "node_table": Option("FILE", "A column node, then the nodes' own data. Needs --fail.", "input"),
    **_declared(LinkTableOptions, TypeTableOptions, RiskOptions),
    "importance": Option(None, "Rank the elements, and list the likeliest cuts."),
    "pairs": Option(
        "FILE", "Give the weighted mean over its rows of source, target and weight.", "input"
    ),
    "exceed": Option(
        "LIST", "Give the chance of losing more than these demands, such as 0,50,10%."
    ),
    **_declared(CriterionOptions, UtilityOptions),
    "method": Option("NAME", "auto (default), exact, masks, orderings or rare."),
    "levels": _declared(ReportOptions)["levels"],
    "precision": Option(
        "SHARE", "Run until the interval is within this share of the value, such as 0.05."
    ),
    **_declared(RunOptions),
    "json": _running(None, "Print JSON in place of the table."),
    **_declared(OutputOptions, ReadingOptions),
}
"""By keyword, in the order of --help."""
ARGUMENTS = "network", "system", "result", "results"
"""These come by their place, and have no flag."""
INPUT_FILES = [name for name, option in OPTIONS.items() if option.holds == "input"]


def flag_of(keyword: str) -> str:
    """A name that is no flag stays as it is."""
    option = OPTIONS.get(keyword)
    return option.flag(keyword) if option and option.help else keyword


def only(group: type, given: Given) -> dict[str, Any]:
    """Those of a group that were given."""
    return {name: given[name] for name in group.__annotations__ if given.get(name) is not None}

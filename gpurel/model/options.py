"""The options of each public function, and of the command of the same name.

After a change here or in option_groups.py, run `python .ci/stub.py`. It writes the signatures that
editors read. This module must not import NumPy, since `gpurel --help` reads it.
"""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Required, get_args, get_origin

from gpurel.model.argument_types import (
    Count,
    Counts,
    DesignGoal,
    Durations,
    FileName,
    Method,
    NetworkSource,
    Nodes,
    Number,
    Numbers,
    PlannedAnalysis,
    RequiredFigures,
    SignatureMethod,
    SupplyMethod,
)
from gpurel.model.option_groups import (
    CriterionOptions,
    LawOptions,
    LengthOptions,
    LinkTableOptions,
    LocalOptions,
    NodeTableOptions,
    Option,
    OutputOptions,
    PrecisionOptions,
    RateOptions,
    ReadingOptions,
    RiskOptions,
    RunOptions,
    SamplingOptions,
    SeedOptions,
    TimeOptions,
    TypeTableOptions,
    UtilityOptions,
    switch,
)

Given = Mapping[str, Any]
"""Options by keyword. One that was not given is missing, or None."""

_METHOD = Option("NAME", "auto (default), exact, masks, orderings or rare.", default="auto")
_UNEQUAL_METHOD = Option("NAME", "auto (default), exact, masks or rare.", default="auto")
_IMPORTANCE = switch("Rank the elements, and list the likeliest cuts.")
_PAIRS = Option(
    "FILE", "Give the weighted mean over its rows of source, target and weight.", "input"
)
_EXCEED = Option("LIST", "Give the chance of losing more than these demands, such as 0,50,10%.")
_LEVELS = Option("LIST", "The numbers of failed elements to report, such as 1-20,50.")


class _NetworkOptions(
    CriterionOptions, OutputOptions, ReadingOptions, LinkTableOptions, total=False
):
    """Every analysis of a network takes these."""


class _TableOptions(NodeTableOptions, TypeTableOptions, _NetworkOptions, total=False):
    """Every analysis of elements with rates of their own takes these."""


class _SteadyStateOptions(RateOptions, LengthOptions, _TableOptions, total=False):
    """Every analysis of repairable elements with rates of their own takes these."""


class EstimateOptions(RateOptions, PrecisionOptions, RunOptions, _NetworkOptions, total=False):
    method: Annotated[Method, _METHOD]
    levels: Annotated[Counts | None, _LEVELS]


class AvailabilityOptions(
    _SteadyStateOptions, RiskOptions, PrecisionOptions, RunOptions, total=False
):
    importance: Annotated[bool, _IMPORTANCE]
    pairs: Annotated[NetworkSource | None, _PAIRS]
    method: Annotated[Method, _UNEQUAL_METHOD]


class SupplyOptions(
    _SteadyStateOptions, RiskOptions, UtilityOptions, PrecisionOptions, RunOptions, total=False
):
    importance: Annotated[bool, switch("Rank the elements by the unserved demand that they cause.")]
    exceed: Annotated[Numbers | None, _EXCEED]
    method: Annotated[SupplyMethod, _UNEQUAL_METHOD]


class BoundsOptions(_SteadyStateOptions, RiskOptions, LocalOptions, total=False):
    require: Annotated[
        RequiredFigures | None,
        Option("MIN[,MAX]", "An availability to meet, such as 99.9%, and one not to exceed."),
    ]


class LifetimeOptions(
    LawOptions, _TableOptions, RiskOptions, PrecisionOptions, RunOptions, total=False
):
    times: Annotated[
        Durations | None,
        Option("LIST", "Such as 100,500 (hours) or 1y,5y. Default: the whole curve."),
    ]
    method: Annotated[Method, _METHOD]


class SignatureOptions(NodeTableOptions, RunOptions, _NetworkOptions, total=False):
    types: Annotated[
        str | None, Option("COLUMN", "The column with each element's type. Default: type.", "text")
    ]
    method: Annotated[
        SignatureMethod, Option("NAME", "auto (default), exact or masks.", default="auto")
    ]


class NewDesignOptions(TimeOptions, SeedOptions, OutputOptions, total=False):
    nodes: Required[Annotated[Count, Option("M", "The number of nodes.")]]
    edges: Required[Annotated[Count, Option("N", "The number of edges.")]]


class AdditionOptions(
    _SteadyStateOptions,
    UtilityOptions,
    PrecisionOptions,
    SamplingOptions,
    LocalOptions,
    total=False,
):
    edges: Annotated[
        Count | None, Option("K", "How many to add. Default: 1, or all that --budget allows.")
    ]
    candidates: Annotated[
        NetworkSource | None,
        Option(
            "FILE", "Rows of source, target, and any rates and cost. Default: all pairs.", "input"
        ),
    ]
    budget: Annotated[
        Number | None, Option("COST", "The most that the new links may cost together.")
    ]
    goal: Annotated[
        DesignGoal,
        Option(
            "NAME",
            "What to cut: unavailability (default), or supply for unserved demand.",
            default="unavailability",
        ),
    ]


class PlacementOptions(LawOptions, _TableOptions, TimeOptions, total=False):
    ports: Annotated[
        Mapping[Any, int] | Iterable[str],
        Option(
            "HUB=N", "A hub, and the most outputs that it takes.", "text", "--ports", default=()
        ),
    ]
    needed: Annotated[Count | None, Option("K", "The outputs that must work. Default: all.")]


class InspectOptions(
    LinkTableOptions, NodeTableOptions, TypeTableOptions, RiskOptions, ReadingOptions, total=False
):
    nodes: Annotated[
        Nodes,
        Option("NAME", "Look up a node by its id or its label.", "text", "--node", default=()),
    ]
    directed: Annotated[bool, switch("Links lead one way, but those marked undirected.")]
    output: Annotated[
        FileName | None,
        Option(
            "FILE",
            "Save the links as they were read, in a .csv file that --link-table takes.",
            "output",
        ),
    ]


class ReportOptions(RateOptions, OutputOptions, total=False):
    levels: Annotated[Counts | None, _LEVELS]
    confidence: Annotated[
        Number | None,
        Option("LEVEL", "The confidence level of every interval. Default: as it was."),
    ]


class _JobOptions(
    RateOptions,
    LengthOptions,
    NodeTableOptions,
    LinkTableOptions,
    TypeTableOptions,
    RiskOptions,
    CriterionOptions,
    UtilityOptions,
    PrecisionOptions,
    SamplingOptions,
    LocalOptions,
    ReadingOptions,
    total=False,
):
    """Those of `estimate`, `availability` and `supply` that decide how much work they are."""

    importance: Annotated[bool, _IMPORTANCE]
    pairs: Annotated[NetworkSource | None, _PAIRS]
    exceed: Annotated[Numbers | None, _EXCEED]
    method: Annotated[Method, _METHOD]
    levels: Annotated[Counts | None, _LEVELS]


class DoctorOptions(_JobOptions, total=False):
    compile_for: Annotated[
        Iterable[str] | None, Option("ARCHS", "Also compile for these GPUs, such as sm_80,sm_90.")
    ]
    plan: Annotated[
        NetworkSource | None,
        Option(
            "NETWORK",
            "Only tell what a job on this network would take. Give its flags too.",
            "input",
        ),
    ]
    analysis: Annotated[
        PlannedAnalysis | None,
        Option(
            "NAME",
            "For --plan: estimate, availability or supply. Default: the first that has the flags.",
        ),
    ]
    device_memory: Annotated[
        Number | None, Option("GB", "For --plan: the GPU's free memory. Default: 8.")
    ]


def declared(*groups: type) -> dict[str, Option]:
    """The options of the groups, by keyword."""
    return {name: _parts(group, name)[1] for group in groups for name in group.__annotations__}


def type_of(group: type, keyword: str) -> Any:
    return _parts(group, keyword)[0]


def is_required(group: type, keyword: str) -> bool:
    origin: object = get_origin(group.__annotations__[keyword])
    return origin is Required


def _parts(group: type, keyword: str) -> tuple[Any, ...]:
    annotation = group.__annotations__[keyword]
    return get_args(get_args(annotation)[0] if is_required(group, keyword) else annotation)


ARGUMENTS = {
    "network": Option(
        "NETWORK",
        "A file, a PyPSA folder, - for standard input, or a TopoHub key such as "
        "topohub:sndlib/germany50.",
        "input",
    ),
    "system": Option("SYSTEM.toml", "See configs/ for examples.", "input"),
    "result": Option("RESULT.json ...", "Saved results, or checkpoints.", "input"),
    "results": Option("A.json B.json ...", "Saved results, or checkpoints.", "input"),
}
"""These come by their place, and have no flag."""
JSON = Option(None, "Print JSON in place of the table.", changes_answer=False)
OPTIONS = ARGUMENTS | declared(
    DoctorOptions,
    NewDesignOptions,
    PlacementOptions,
    AdditionOptions,
    SignatureOptions,
    LifetimeOptions,
    BoundsOptions,
    SupplyOptions,
    AvailabilityOptions,
    EstimateOptions,
)
"""Every keyword. Where commands word one differently, this has the last command's wording."""
INPUT_FILES = [name for name, option in OPTIONS.items() if option.holds == "input"]


def flag_of(keyword: str) -> str:
    """A name that is no flag stays as it is."""
    option = OPTIONS.get(keyword)
    return option.flag(keyword) if option and option.help else keyword


def only(group: type, given: Given) -> dict[str, Any]:
    """Those of a group that were given."""
    return {name: given[name] for name in group.__annotations__ if given.get(name) is not None}

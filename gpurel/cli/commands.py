"""The subcommands. Each calls the public function of its name, with its flags as keywords."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from gpurel.model import options
from gpurel.model.option_groups import (
    CriterionOptions,
    LawOptions,
    LinkTableOptions,
    NodeTableOptions,
    Option,
    OutputOptions,
    PrecisionOptions,
    RateOptions,
    ReadingOptions,
    RiskOptions,
    RunOptions,
    TypeTableOptions,
    UtilityOptions,
)
from gpurel.model.options import ARGUMENTS, JSON, declared

_SHARED = [
    *declared(RateOptions, LawOptions),
    *declared(NodeTableOptions, LinkTableOptions, TypeTableOptions, RiskOptions),
    "importance",
    "pairs",
    "exceed",
    *declared(CriterionOptions, UtilityOptions),
    "method",
    "levels",
    *declared(PrecisionOptions, RunOptions),
    "json",
    *declared(OutputOptions, ReadingOptions),
]
"""The order of --help. A command's other flags come before these."""


@dataclass(frozen=True)
class Command:
    name: str
    help: str
    argument: str | None
    group: type
    """The options that its function takes."""
    reworded: Mapping[str, str] = field(default_factory=dict)
    """The help of each shared option that means something a little different here."""
    hidden: tuple[str, ...] = ()
    """Options that a release accepted, though they never applied. --help leaves them out."""

    @property
    def options(self) -> dict[str, Option]:
        """By keyword, in the order of --help."""
        found = {name: each for name, each in declared(self.group).items() if each.help}
        found |= {name: replace(found[name], help=own) for name, own in self.reworded.items()}
        found["json"] = JSON
        order = sorted(found, key=lambda name: _SHARED.index(name) if name in _SHARED else -1)
        first = {self.argument: ARGUMENTS[self.argument]} if self.argument else {}
        return first | {name: found[name] for name in order}


COMMANDS = (
    Command(
        "estimate",
        """Availability and mean times, where all elements are alike.

        Finds Z_i, the chance that the network is down when exactly i elements have failed. With
        --mtbf and --mttr, it also gives availability, mean up and down time, and mean time to
        failure.
        """,
        "network",
        options.EstimateOptions,
        {"trials": "Random orders, or masks a level. Default: 1e5, or with rates, enough for 1%."},
    ),
    Command(
        "availability",
        """Availability from each element's rates, and which matter.

        Rates come from the columns mtbf or failure_rate, and mttr or repair_rate; or availability.
        --mtbf, --mttr and the like give the default for an empty cell.
        """,
        "network",
        options.AvailabilityOptions,
    ),
    Command(
        "supply",
        """Each customer's outages, unserved demand, SAIFI and SAIDI.

        A node is supplied while a path of working elements joins it to a source. Protection is
        ideal, switching is instant, and there is no power flow or pressure. Rates are read as by
        `gpurel availability`. Files of power grids and water networks bring sources and demands.
        """,
        "network",
        options.SupplyOptions,
        {
            "node_table": "A column node, then demand, customers, and any rates for --fail.",
            "sources": "A node that supplies others. Default: the file's own.",
            "terminals": "Count only these nodes' demands and customers by default.",
            "precision": "Run until the unserved demand is this close, such as 0.02.",
        },
        hidden=("lost_nodes", "min_flow"),
    ),
    Command(
        "bounds",
        """Guaranteed bounds on availability, with no sampling.

        Rates are read as by `gpurel availability`. With --require, the verdict is meets, fails,
        exceeds or undecided.
        """,
        "network",
        options.BoundsOptions,
        hidden=("seed",),
    ),
    Command(
        "lifetime",
        """Survival over time and mean time to failure, with no repair.

        An element has a constant rate (the column mtbf or failure_rate), wear (weibull_scale and
        weibull_shape), or both. The flags of those names give the default for an empty cell.
        """,
        "network",
        options.LifetimeOptions,
        {
            "trials": "Random orders, or masks for each time. Default: 1e5.",
            "precision": "Run until the mean time to failure is this close.",
        },
    ),
    Command(
        "redundancy",
        """k-of-n and standby blocks in series, with any repair law.

        Each [[block]] has standby (hot or cold) and needed. Each of its [[block.unit]] tables has
        count, mtbf, mttr, repair (exponential, weibull, lognormal, gamma or fixed) and
        repair_shape.
        """,
        "system",
        OutputOptions,
    ),
    Command(
        "design new",
        """A most reliable topology for so many nodes and edges.

        --output FILE.csv saves it as a network.
        """,
        None,
        options.NewDesignOptions,
    ),
    Command(
        "design add",
        """The new links that cut unavailability most.

        Rates are read as by `gpurel availability`, and the flags give those of new links too.
        """,
        "network",
        options.AdditionOptions,
        {"trials": "Fresh masks for the gain. Default: enough for 1%."},
    ),
    Command(
        "design place",
        """Spread a tree's outputs over its hubs, for the longest life.

        The outputs are the terminals, or by default the leaves. Laws are read as by
        `gpurel lifetime`.
        """,
        "network",
        options.PlacementOptions,
        hidden=("min_flow",),
    ),
    Command(
        "signature",
        """The survival signature, for a few types of element.

        It is the chance of being up, given how many of each type work. --output FILE.csv saves it
        with a column for each type, and then the probability.
        """,
        "network",
        options.SignatureOptions,
        {"trials": "Random masks for each row. Default: up to 1e5."},
    ),
    Command(
        "inspect",
        """What was read from a network.

        Shows its nodes, edges, parallel links, components, bridges and notices, what each column is
        taken to mean, and each shared-risk group that splits it alone.
        """,
        "network",
        options.InspectOptions,
        {"node_table": "A column node, then the nodes' own data."},
    ),
    Command(
        "report",
        """Saved results: for new rates, as a page, or side by side.

        The answer takes no new trials. For a page to hand over, give --output report.html.
        """,
        "result",
        options.ReportOptions,
    ),
    Command(
        "merge",
        "Pool runs on one network, each with a seed of its own.",
        "results",
        options.ReportOptions,
    ),
    Command(
        "doctor",
        """Which backends work here, and why not.

        Runs every kernel against NumPy and times it. The exit status is 1 if any gives wrong
        counts. With --plan and a job's flags, it runs the job's first seconds instead. It then
        tells the method, about how long the job takes here, and what a GPU could take over. That
        needs no GPU.
        """,
        None,
        options.DoctorOptions,
    ),
)

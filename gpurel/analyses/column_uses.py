"""Which columns each kind of run reads, and what it says of those that it does not."""

from gpurel.model.columns import RowKind
from gpurel.model.criteria.base import Criterion
from gpurel.model.network import Network
from gpurel.model.options import Given
from gpurel.readers.columns.account import Account
from gpurel.readers.columns.flags import OF_DEMANDS
from gpurel.readers.rates.element_laws import WEAR_COLUMNS
from gpurel.readers.rates.rate_cells import RATE_COLUMNS

_FAILING: dict[str, tuple[RowKind, ...]] = {
    "edges": ("link",),
    "nodes": ("node",),
    "both": ("link", "node"),
}
_WITH_RISKS = "availability", "supply", "bounds", "lifetime"


def note_structure(account: Account, command: str, criterion: Criterion, given: Given) -> None:
    """The columns that decide which elements there are, and when the network is up."""
    account.use("link", "series", "parallel", *filter(None, [criterion.column]))
    account.use("pair", "weight")
    if not given.get("keep_out_of_service"):
        account.use("link", "in_service")
        account.use("node", "in_service", "node_in_service")
    if criterion.directed:
        account.use("link", "directed")
    if given.get("type_table") is not None:
        account.use("type", "type")
        for of in _FAILING[criterion.fail]:
            account.use(of, "type")
    way_out = "To count shared risks, give --risk-table"
    way_out += "." if command in _WITH_RISKS else " to `gpurel availability`."
    for of in "link", "node":
        account.use(of, *["risks"] * bool(criterion.risks))
        account.advise(
            of,
            ["risks"],
            f"The column {{}} is not used, so all failures are taken to be independent. {way_out}",
        )
    if command == "estimate":
        for of in _FAILING[criterion.fail]:
            account.advise(
                of,
                RATE_COLUMNS,
                "`estimate` treats all elements as identical, and ignores {}. For elements with "
                "rates of their own, use `gpurel availability`.",
            )


def note_rates(
    account: Account,
    network: Network,
    criterion: Criterion,
    meanings: tuple[str, ...],
    given: Given,
) -> None:
    """`meanings` are the columns that the run reads for each element that can fail."""
    per_length = "failure_rate_per_length"
    has_default = given.get(per_length) is not None
    account.use("risk", *meanings)
    account.use("risk", *["length"] * (has_default or per_length in network.risks.cells.columns))
    if criterion.fail != "nodes":
        account.use("link", *meanings, *["length"] * (has_default or per_length in network.columns))
    else:
        account.advise("link", meanings, "Only nodes fail, so the links' {} is not used.")
    if criterion.fail != "edges":
        account.use("node", *(each for each in meanings if each != per_length))
    else:
        account.advise("node", meanings, "The nodes' {} is not used without --fail both.")
    if "weibull_scale" not in meanings:
        for of in "link", "node", "risk", "type":
            account.advise(of, WEAR_COLUMNS, "Only `gpurel lifetime` reads {}.")


def note_demands(account: Account) -> None:
    account.use("node", *OF_DEMANDS)
    account.advise(
        "link",
        ["customers"],
        "The links' {} is not used, since customers are counted at nodes. Give them in "
        "--node-table.",
    )

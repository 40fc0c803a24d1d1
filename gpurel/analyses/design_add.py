"""The new links that cut the unavailability, or the unserved demand, most."""

import math
from typing import Any, Unpack, get_args

from gpurel.analyses.customers import find_supply
from gpurel.analyses.delivery import delivered
from gpurel.analyses.designs.additions import Additions
from gpurel.analyses.designs.for_supply import SupplyJudge
from gpurel.analyses.designs.judge import Judge
from gpurel.analyses.designs.links import AddedLinks, Extender
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.analyses.steady_state import find_availability
from gpurel.formulas.estimates import Estimate
from gpurel.kernels.feed import why_not_all_at_once
from gpurel.model import parse
from gpurel.model.argument_types import DesignGoal, NetworkSource
from gpurel.model.demands import Demands
from gpurel.model.errors import InputError
from gpurel.model.option_groups import ReadingOptions, UtilityOptions
from gpurel.model.options import INPUT_FILES, AdditionOptions
from gpurel.model.rates import parse_rates
from gpurel.model.words import counted
from gpurel.records.record import Details
from gpurel.records.results import ResultData

_ALREADY_APPLIED = {*INPUT_FILES, *ReadingOptions.__annotations__}
_MOST_LINKS = 1000
# Of a time limit. The rest is for the two runs that measure the gain.
_SHARE_FOR_SEARCH = 0.5
_LEAST_SECONDS = 0.2


@delivered
def design_add(network: NetworkSource, **options: Unpack[AdditionOptions]) -> ResultData:
    """The links to add that cut the unavailability most. docs/reference/designs.md has the methods.

    Parameters
    ----------
    network, node_table
        As in `availability`.
    edges : int, optional
        How many to add. The default is 1, or with `budget`, as many as that pays for.
    candidates : anything that a network can be read from, optional
        The links to choose from, with any rates of their own and a `cost`. The default is all
        pairs of nodes, at the default rates.
    budget : float, optional
        The most that they may cost together.
    goal : {"unavailability", "supply"}
        With "supply" they cut the unserved demand. Sources and demands are then as in `supply`.
    precision, trials, confidence
        For the goal before and after, where that is sampled.
    **options
        The rates, the criterion, `seed`, `time_limit` and the rest, as in `availability`.

    Returns
    -------
    Result
        It has `added`, and the new `indices`, with `gain`, and `unavailability_before` or
        `demand_not_served_before`.

    Examples
    --------
    >>> design_add([(1, 2), (2, 3), (3, 4)], failure_probability=0.01, quiet=True).added
    [['1', '4']]
    """
    session = Session("design", {"network": network, **options})
    defaults = parse_rates(options, are_defaults=True)
    budget = options.get("budget")
    money = math.inf if budget is None else parse.amount(budget, "--budget")
    count = parse.optional_count(options.get("edges"), "--edges", _MOST_LINKS) or (
        1 if budget is None else math.inf
    )
    if options.get("is_up"):
        raise InputError("A function of your own cannot tell what a new link would do.")
    question, demands = _question(session)
    index = "demand_not_served" if demands else "unavailability"
    if (chances := question.rates(defaults).chances) is None:
        raise InputError("Unavailability is about the long run, so it needs --mttr or its column.")
    extender = Extender(
        question.network, question.criterion, question.candidates, defaults, chances
    )
    if extender.cost_column:
        question.account.use_as(extender.cost_column, "cost", "candidates")
    _refuse_if_impossible(extender, count, money)
    question.keep_topology()

    with session.begin() as context:
        basis = extender, session.seed, context
        judge = SupplyJudge(*basis, demands) if demands else Judge(*basis)
        search = Additions(extender, judge, count, money)
        with session.stoppable(), context.watch.with_share_of_time(_SHARE_FOR_SEARCH):
            search.run()
        names, notices, trials = question.network.names, [], 0
        found: dict[str, Any] = {
            "added": [[names[link.one], names[link.other]] for link in search.best]
        }
        if extender.cost_column:
            found["costs"] = [link.cost for link in search.best]
        if not search.is_proved:
            notices.append("These are the best links that were found. They are not proved best.")

        def measure(links: AddedLinks, turn: int) -> ResultData:
            given = {k: v for k, v in session.given.items() if k not in _ALREADY_APPLIED}
            given |= {"network": extender.network_with(links), "quiet": True}
            given["seed"] = (session.seed + turn) % 2**64
            if context.effort.time_limit:
                given["time_limit"] = max(_LEAST_SECONDS, context.watch.seconds_left * turn / 2)
            return find_supply(given, demands) if demands else find_availability(given)

        if not context.watch.was_interrupted:
            before, after = measure((), 1), measure(search.best, 2)
            old, new = (each.indices[index] for each in (before, after))
            indices = {**after.indices, f"{index}_before": old, "gain": _gain(old, new)}
            found["indices"] = {name: index.to_dict() for name, index in indices.items()}
            found |= {"demand": after.demand} if demands else {}
            notices += [] if after.run.converged else after.notices[-1:]
            trials = max(before.run.trials, after.run.trials)
        details = Details(defaults=defaults.given(), found=found, sample_size=trials)
        seeds, confidence = (session.seed,), context.effort.confidence
        return session.finish(
            question.record(details, *notices, seeds=seeds, confidence=confidence)
        )


def _question(session: Session) -> tuple[Question, Demands | None]:
    given = session.given
    if (
        parse.one_of(given.get("goal", "unavailability"), "--goal", get_args(DesignGoal))
        != "supply"
    ):
        for name in filter(given.get, UtilityOptions.__annotations__):
            raise InputError(f"--{name} is for --goal supply.")
        return Question(session), None
    question = Question(session, is_of_supply=True)
    if obstacle := why_not_all_at_once(question.criterion):
        raise InputError(f"--goal supply cannot be used {obstacle}.")
    return question, question.demands()


def _refuse_if_impossible(extender: Extender, count: float, money: float) -> None:
    size, listed = extender.network.node_count, extender.listed
    choices = (
        math.comb(size, 2) * (1 + extender.criterion.directed) if listed is None else len(listed)
    )
    if money < math.inf and not extender.cost_column:
        raise InputError("--budget needs --candidates with a cost column.")
    if choices < count < math.inf:
        raise InputError(f"--edges is {count}, but there are only {counted(choices, 'candidate')}.")
    if listed and money < (cheapest := min(link.cost for link in listed)):
        raise InputError(f"--budget is {money:g}, but the cheapest candidate costs {cheapest:g}.")


def _gain(old: Estimate, new: Estimate) -> Estimate:
    """The two are from independent trials."""
    gain = old.value - new.value
    below = math.hypot(old.value - old.low, new.high - new.value)
    above = math.hypot(old.high - old.value, new.value - new.low)
    return Estimate(*(max(0.0, end) for end in (gain, gain - below, gain + above)))

"""The indices, and the rows for nodes, elements and limits, that a record of `supply` comes to."""

from typing import Any

import numpy as np

from gpurel.analyses.conclusions.availability import unknown_importance, with_ranks
from gpurel.analyses.conclusions.conclusion import Conclusion, about_trials, shortfall
from gpurel.formulas.customers import customer_indices
from gpurel.formulas.estimates import MOST_ROOM, Estimate, is_unresolved, precision_of
from gpurel.formulas.sums import within
from gpurel.methods.supply_estimates import Ends, SupplyEstimates
from gpurel.model.arrays import FloatArray, TextArray
from gpurel.model.column_table import ColumnTable, EstimateColumn, object_column
from gpurel.model.words import counted, labelled, listed
from gpurel.records.record import Record


def conclude_supply(record: Record) -> Conclusion:
    details, facts = record.details, record.details["supply"]
    found = SupplyEstimates.of(facts, details["findings"], record.tallies, record.confidence)
    totals, demand = found.totals(), float(found.demands.amounts.sum())
    frequency = totals[2:] if details["has_mean_times"] else None
    indices = customer_indices(
        totals[:1], totals[1:2], frequency, demand, record.confidence_of_indices
    )
    unserved, (down, frequencies) = indices["demand_not_served"], found.nodes()
    figures = {"unavailability": down}
    if frequency:
        figures |= {"failure_frequency": frequencies, "mean_down_time": _ratios(down, frequencies)}
    nodes = ColumnTable({"name": facts["names"]})
    nodes = nodes.with_columns({name: EstimateColumn(ends) for name, ends in figures.items()})
    nodes = nodes.with_columns({"demand": facts["demands"], "customers": facts["customers"]})
    if labels := facts.get("labels", {}):
        nodes = nodes.with_columns({"label": object_column([*map(labels.get, facts["names"])])})
    chances = dict(zip(facts["limits"], EstimateColumn(found.exceedance()).cells(), strict=True))
    parts: dict[str, Any] = {
        "indices": indices,
        "demand": {
            "total": demand,
            "unit": facts["unit"] or None,
            "customers": sum(facts["customers"].tolist()),
        },
        "_nodes": nodes,
        "exceedance": [{"demand": x, "probability": dict(chances[x])} for x in details["exceed"]],
        "exceedance_curve": [{"demand": x, "probability": ends} for x, ends in chances.items()],
    }
    notices = about_trials(record, found.left_out) + _about_nodes(facts["names"], labels, down)
    if elements := details["elements"]:
        parts["_importance"] = _importance(elements, found, unserved)
        notices += unknown_importance(parts["_importance"], demand)

    reached = precision_of(*vars(unserved).values()) if record.aim else None
    doubts = shortfall(record, reached, "the unserved demand")
    if is_unresolved(unserved):
        doubts.append("Few or no failures were seen, so rely on the intervals, not the values.")
    used = record.tallies.keys() - found.left_out
    is_rare = any(key.is_importance_sampled for key in used)
    method = "exact" if found.is_exact else "rare" if is_rare else "masks"
    return Conclusion(parts, notices + doubts, not doubts, reached, method, found.left_out)


def _importance(elements: ColumnTable, found: SupplyEstimates, unserved: Estimate) -> ColumnTable:
    chances = elements["unavailability"]
    birnbaums = found.birnbaums(chances)
    totals = np.array([*vars(unserved).values()])[:, None]
    shares = within(_ratios(birnbaums * chances, totals), 0, 1)
    ranked = with_ranks(elements, {"birnbaum": birnbaums, "downtime_share": shares})
    return ranked.with_columns({"demand_not_served": EstimateColumn(birnbaums * chances)})


def _ratios(tops: Ends, bottoms: Ends) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(tops > 0, tops / bottoms[[0, 2, 1]], 0)


def _about_nodes(names: TextArray, labels: dict[str, str], down: Ends) -> list[str]:
    notices = []
    if never := [labelled(names[n], labels.get(names[n])) for n in np.flatnonzero(down[1] == 1)]:
        notices.append(
            f"No source ever reaches {counted(len(never), 'node')}: {listed(never)}. "
            "Each counts as always without supply. Check the links, the sources and any direction."
        )
    if vague := int(np.count_nonzero(down[2] > MOST_ROOM * down[0])):
        notices.append(
            f"Few or no outages were seen for {counted(vague, 'node')}, so each has only a bound. "
            "More --trials would narrow them."
        )
    return notices

"""Several results as one table, and in words."""

from gpurel.formulas.estimates import Estimate, is_unresolved
from gpurel.output.numbers import duration, number, yearly
from gpurel.output.tables.bounds import bound_table
from gpurel.output.tables.differences import differences_between
from gpurel.output.tables.limits import smallest_cuts
from gpurel.output.tables.parts import ShownTable
from gpurel.output.tables.summary import interval_heading, rows_of_indices
from gpurel.records.results import ComparisonData, ResultData

_MOST_LEVELS = 6
_INTERVAL = ", interval"


def comparison_table(comparison: ComparisonData) -> ShownTable:
    results = comparison.results.values()
    columns = [_cells(result) for result in results]
    if not any(result.indices for result in results):
        levels = {
            i for each in results for i in each.spectrum.levels[each.spectrum.z > 0][:_MOST_LEVELS]
        }
        for cells, result in zip(columns, results, strict=True):
            cells |= _spectrum_cells(result, sorted(levels)[:_MOST_LEVELS])
    for cells, result in zip(columns, results, strict=True):
        cells |= {"Trials": f"{result.run.trials:,}"}
        cells |= {"Converged": "yes" if result.run.converged else "no"}
    names = sorted(
        dict.fromkeys(name for cells in columns for name in cells), key=_is_about_the_run
    )
    headings = {interval_heading(result) for result in results if result.run.trials}
    interval = "  " + (headings.pop() if len(headings) == 1 else "Interval").lower()
    rows = []
    for name in names:
        row = [cells.get(name, "") for cells in columns]
        if not name.endswith(_INTERVAL):
            rows.append([name, *row])
        elif set(row) - {"", "exact"}:
            rows.append([interval.replace(" ", "\N{NO-BREAK SPACE}", 2), *row])
    return ShownTable("Side by side", ["", *comparison.results], rows)


def verdict_on(comparison: ComparisonData) -> list[str]:
    """It names the best only if the assumptions are the same, and the intervals set it apart."""
    results = comparison.results
    downs = {name: found for name, each in results.items() if (found := _downtime(each))}
    lives = {name: each.indices["mttf"] for name, each in results.items() if "mttf" in each.indices}
    losses = {
        name: each.indices["demand_not_served"]
        for name, each in results.items()
        if each.demand and each.indices
    }
    if len(downs) > 1:
        (order, is_clear), claim = _least_first(downs), "is down the least"
        figures = {name: f"is down for {_yearly(down)}" for name, down in downs.items()}
    elif len(losses) > 1:
        (order, is_clear), claim, figures = (
            _least_first(losses),
            "leaves the least demand unserved",
            {},
        )
    elif len(lives) > 1:
        order, claim = sorted(lives, key=lambda name: -lives[name].low), "lasts the longest"
        is_clear = all(lives[order[0]].low * (1 - 1e-9) > lives[name].high for name in order[1:])
        figures = {name: f"lasts {duration(x.value)} with no repair" for name, x in lives.items()}
    else:
        unranked = f"These {len(results):,} results share no index to rank them by."
        return [unranked, *differences_between(results)]
    if differences := differences_between(
        {name: results[name] for name in results if name in order}
    ):
        first = ["These results rest on different assumptions, so none is named the best."]
        first, order = first + differences, [name for name in results if name in order]
    else:
        first = [f"{order[0]} {claim}." if is_clear else f"The figures cannot tell which {claim}."]
    return first + [f"{name} {figures[name]}." for name in order if name in figures]


def _least_first(figures: dict[str, Estimate]) -> tuple[list[str], bool]:
    """Also whether the first lies below all the others."""
    order = sorted(figures, key=lambda name: figures[name].high)
    return order, all(figures[order[0]].high < figures[name].low * (1 - 1e-9) for name in order[1:])


def _downtime(result: ResultData) -> Estimate | None:
    if ends := result.bounds.get("unavailability"):
        return Estimate(ends["low"] * (ends["low"] == ends["high"]), **ends)
    return result.indices.get("unavailability")


def _yearly(down: Estimate) -> str:
    return f"at most {yearly(down.high)}" if is_unresolved(down) else f"about {yearly(down.value)}"


def _cells(result: ResultData) -> dict[str, str]:
    record, network = result._record, result.network
    cells = {"Analysis": record.command}
    if network:
        cells |= {"Nodes": f"{network['nodes']:,}", "Edges": f"{network['edges']:,}"}
        cells["Edges"] += f" + {len(result.added):,}" * bool(result.added)
        cells |= {} if result.demand else {"Up while": record.criterion.describe()}
        cells |= {"Shared risks": f"{record.criterion.risks:,}"} if record.criterion.risks else {}
    for name, label in ("failure_rate", "MTBF given"), ("repair_rate", "MTTR given"):
        if rate := record.given_rates.get(name):
            cells[label] = f"{number(1 / rate)} h"
    if chance := record.given_rates.get("failure_probability"):
        cells["Chance given"] = number(chance)
    for name, value, interval, note in rows_of_indices(result):
        name += ", no repair" * note.endswith("no repair")
        cells[name] = value or interval
        cells[name + _INTERVAL] = interval if value else ""
    if result.bounds:
        cells |= {name: " to ".join(ends) for name, *ends in bound_table(result).rows[:2]}
        cells |= {"Verdict": result.verdict} if result.verdict else {}
    if down := _downtime(result):
        cells["Downtime a year"] = _yearly(down).removeprefix("about ").removesuffix(" a year")
    if result.limits:
        cells["Smallest cuts"] = smallest_cuts(result.limits, record.criterion.element)
    return cells


def _spectrum_cells(result: ResultData, levels: list[int]) -> dict[str, str]:
    spectrum = result.spectrum
    places = {level: place for place, level in enumerate(spectrum.levels.tolist())}
    cells = {}
    for level in filter(places.__contains__, levels):
        z, low, high = (
            float(each[places[level]]) for each in (spectrum.z, spectrum.low, spectrum.high)
        )
        if not spectrum.supported[places[level]]:
            cells[f"Z_{level}"] = f"at most {number(high)}"
            continue
        cells[f"Z_{level}"] = number(z)
        cells[f"Z_{level}{_INTERVAL}"] = (
            f"{number(low)} to {number(high)}" if low < high else "exact"
        )
    return cells


def _is_about_the_run(name: str) -> bool:
    return name in ("Trials", "Converged")

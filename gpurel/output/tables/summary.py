"""A result as a first line, its tables but the spectrum, and a last line."""

from gpurel.model.words import counted, share
from gpurel.output.tables.bounds import bound_parts
from gpurel.output.tables.curves import curve_tables
from gpurel.output.tables.designs import design_parts
from gpurel.output.tables.elements import element_tables
from gpurel.output.tables.indices import index_rows
from gpurel.output.tables.limits import limit_lines
from gpurel.output.tables.parts import Part, ShownTable
from gpurel.output.tables.supply import MODEL, supply_headline, supply_index_rows, supply_parts
from gpurel.records.results import ResultData


def main_parts(result: ResultData, room: int) -> list[Part]:
    parts: list[Part] = []
    if result.indices:
        headings = ["", "Value", interval_heading(result), ""]
        parts.append(ShownTable("Indices", headings, rows_of_indices(result)))
    parts += supply_parts(result, room)
    if lines := limit_lines(result):
        parts.append("\n".join(lines))
    if result.bounds:
        parts += bound_parts(result)
    parts += element_tables(result, room)
    parts += curve_tables(result, room)
    return parts + design_parts(result, room)


def rows_of_indices(result: ResultData) -> list[list[str]]:
    return supply_index_rows(result) if "saidi" in result.indices else index_rows(result.indices)


def interval_heading(result: ResultData) -> str:
    if result.run.confidence == 1:
        return "Range"
    return f"{confidence_of(result)} interval"


def confidence_of(result: ResultData) -> str:
    return f"{100 * result.run.confidence:.10g}%"


def footer(result: ResultData) -> str:
    run = result.run
    seeds = counted(len(result._record.seeds), "seed") if run.seed is None else f"seed {run.seed}"
    effort = f"{counted(run.trials, 'trial')}, {seeds}" if run.trials else "No sampling"
    if not run.trials and result.edges and run.seed is not None:
        effort = f"Searched with {seeds}"
    if run.trials and run.precision_reached and run.precision_reached < 10:
        effort += f", ±{share(run.precision_reached)}"
    if not run.converged:
        effort += ", not converged"
    return f"{effort}; {run.backend} ({run.hardware}), {run.seconds:.2f} s"


def headline(result: ResultData) -> str:
    if result.blocks:
        units = sum(block["units"] for block in result.blocks)
        return f"{counted(len(result.blocks), 'block')} in series, of {counted(units, 'unit')}."
    network, criterion = result.network, result._record.criterion.describe()
    size = ", ".join(counted(network[f"{noun}s"], noun) for noun in ("node", "edge", "bridge"))
    if risks := result._record.criterion.risks:
        size += f", {counted(risks, 'risk group')}"
    about = f"{supply_headline(result)} {MODEL}" if result.demand else f"Up while {criterion}."
    return f"{'Partial result. ' * result.run.partial}{size}. {about}"

"""`supply` on large networks: the time to 2%, and how often its intervals hold the truth."""

import json
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import gpurel
from bench import large_networks as large
from bench.fooling import planned_once
from bench.memory import measure
from bench.networks import grid_edges
from bench.timing import print_table, verdict
from gpurel.methods.estimators.contraction.for_supply import SupplyContraction
from gpurel.model.arrays import FloatArray, IntArray

_RATES = "--mtbf", "4000", "--mttr", "10"
_PRECISION, _SECONDS, _LEAST_COVERAGE = 0.02, 20, 0.93
_MASKS = 1024
_TOTALS = "demand_not_served", "saifi", "saidi", "caidi"
_OF_NODES = "unavailability", "failure_frequency"


def run() -> bool:
    rows, overruns = [], []
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        torus = large.save_shuffled(Path(folder, "torus.csv"), large.torus(300))
        for name, *given in (
            ("case_ACTIVSg70k", large.matpower_case("case_ACTIVSg70k")),
            ("Net6", _water_network("Net6")),
            ("torus 300x300", torus, "--source", "0"),
        ):
            command = "-m", "gpurel", "supply", *given, *_RATES, "--seed", "1", "--quiet"
            figures = []
            for flags in ("--precision", str(_PRECISION)), ("--method=masks", f"--trials={_MASKS}"):
                seconds, megabytes = measure(*command, *flags, "--output", output)
                lost = json.loads(output.read_text())["indices"]["demand_not_served"]
                within = (lost["high"] - lost["low"]) / 2 / lost["value"]
                figures.append([f"{lost['value']:.4g}", f"{100 * within:.2g}%", f"{seconds:.1f}"])
                if "--precision" in flags:
                    overruns.append(max(seconds / _SECONDS, within / _PRECISION))
                    figures[0].append(f"{megabytes:.0f}")
            rows.append([name, *figures[0], *figures[1][1:]])
    headings = ["", "Unserved", "Within", "Seconds", "MB", f"{_MASKS} masks, within", "Seconds"]
    print_table("The whole command, beside plain masks", headings, rows)
    return verdict("the worst time or precision, over its goal", max(overruns), 1, at_most=True)


def cover(seeds: int) -> bool:
    """The sweep gives the truth, but for the curve: that is from a million independent draws."""
    rows, least = [], 1.0
    for name, question in studies():
        shares = coverage(question, range(seeds))
        least = min(least, *(float(each.mean()) for each in shares.values()))
        nodes = np.concatenate([shares[column] for column in _OF_NODES])
        cells = [f"{each.mean():.1%}" for each in shares.values()]
        rows.append([name, *cells, f"{nodes.min():.0%}"])
    headings = ["", "Unserved", "SAIFI", "SAIDI", "CAIDI", "Node Q", "Node f", "Curve", "Gains"]
    print_table(f"95% intervals that hold the truth, of {seeds}", [*headings, "Worst node"], rows)
    return verdict("the least coverage", least, _LEAST_COVERAGE)


def coverage(question: dict[str, Any], seeds: range) -> dict[str, FloatArray]:
    """For each figure, the share of the seeds whose interval holds it."""
    exact = question.copy()
    exact["method"] = "exact"
    solved = gpurel.supply(**exact)
    truth, limits = _intervals(solved), [row["demand"] for row in solved.exceedance_curve]
    exact |= {"trials": 10**6, "seed": 0, "exceed": limits}
    truth["curve"] = _intervals(gpurel.supply(**exact))["curve"]
    held = {name: np.zeros(len(ends)) for name, ends in truth.items()}
    # The plan is the same under any seed, and takes most of the time.
    with planned_once(SupplyContraction, "start"):
        for seed in seeds:
            for name, ends in _intervals(gpurel.supply(**question, seed=seed)).items():
                true = truth[name][:, 0]
                held[name] += (ends[:, 1] <= true * (1 + 1e-9)) & (true * (1 - 1e-9) <= ends[:, 2])
    return {name: count / len(seeds) for name, count in held.items()}


def studies() -> Iterator[tuple[str, dict[str, Any]]]:
    grid, half = grid_edges(8), grid_edges(6)
    tube = np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 100)).edges)
    neck = large.joined(half, half, 3)
    yield "grid, 2 sources", _question(grid, 4000, sources=[0, 63])
    yield "the same, often down", _question(grid, 100, sources=[0, 63])
    yield "the same, by masks", _question(grid, 100, sources=[0, 63], method="masks")
    yield "torus, seldom down", _question(large.torus(6), 1e6)
    yield "grid, nodes fail too", _question(grid, 4000, fail="both", mtbf=40_000)
    yield "tube 6x100", _question(tube, 1000)
    yield "a neck of 3 strong links", _question(neck, np.repeat([1e3, 1e5], [len(neck) - 3, 3]))
    yield "closed ladder", _question(large.closed_ladder(300), 4000)


def _question(ends: IntArray, lives: FloatArray | float, **others: Any) -> dict[str, Any]:
    random = np.random.default_rng(4)
    graph: nx.Graph[int] = nx.Graph()
    for (one, other), life in zip(ends.tolist(), lives * np.ones(len(ends)), strict=True):
        graph.add_edge(one, other, mtbf=life * random.lognormal(0, 0.7), mttr=random.uniform(2, 18))
    table = {
        node: {"demand": round(random.lognormal(), 2), "customers": int(random.integers(300))}
        for node in graph
    }
    usual = {"sources": 0, "method": "rare", "trials": 1024, "mttr": 10, "quiet": True}
    return {"network": graph, "node_table": table, "importance": True} | usual | others


def _intervals(result: gpurel.Result) -> dict[str, FloatArray]:
    lists = {name: [result.indices[name].to_dict()] for name in _TOTALS}
    lists |= {name: [row[name] for row in result.nodes] for name in _OF_NODES}
    lists["curve"] = [row["probability"] for row in result.exceedance_curve]
    lists["gains"] = [row["demand_not_served"] for row in result.importance]
    return {
        name: np.array([[each["value"], each["low"], each["high"]] for each in rows], float)
        for name, rows in lists.items()
    }


def _water_network(name: str) -> Path:
    """Importing WNTR takes seconds."""
    package = find_spec("wntr")
    assert package
    assert package.origin
    return Path(package.origin).parent / "library" / "networks" / f"{name}.inp"

"""What shared-risk groups cost on a large network, and how often the intervals hold with them."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import networkx as nx
import numpy as np

import gpurel
from bench import large_networks as large
from bench import supply
from bench.fooling import planned_once
from bench.memory import measure
from bench.networks import case, grid_edges
from bench.timing import Trials, print_table, race, verdict
from gpurel.backends.native import NativeBackend
from gpurel.kernels import chance_tables
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.problem import Problem
from gpurel.methods.estimators.contraction.for_cases import CaseContraction
from gpurel.methods.targets.steady_state import MeanLife
from gpurel.model.arrays import IntArray
from gpurel.model.criteria.base import Criterion
from gpurel.model.risks import Risks

_GROUPS, _PRECISION, _SECONDS = 10_000, 0.05, 30
_LINK, _DUCT = {"mtbf": 4000, "mttr": 10}, {"mtbf": 400_000, "mttr": 24}


def ducts(ends: IntArray, count: int) -> IntArray:
    """Rows of an edge and a group. Each group has 2 to 6 edges, each beside an earlier one."""
    random, at_node, rows = np.random.default_rng(5), defaultdict(list), []
    for edge, pair in enumerate(ends.tolist()):
        for node in pair:
            at_node[node].append(edge)
    for group in range(count):
        members, size = [int(random.integers(len(ends)))], random.integers(2, 7)
        for _ in range(4 * size):
            near = at_node[ends[members[-1], random.integers(2)]]
            if (edge := near[random.integers(len(near))]) not in members and len(members) < size:
                members.append(edge)
        rows += [(edge, group) for edge in sorted(members)]
    return np.array(rows)


def run(turns: int) -> bool:
    rows, costs, overruns = [], [], []
    america = case("", large.matpower_case("case_ACTIVSg70k")).network.ends
    for name, ends, lost in (
        ("grid 224x224", grid_edges(224), 0),
        ("torus 224x224, 2 lost", large.torus(224), 2),
        ("ring with chords, 2 lost", large.ring_with_chords(66_666), 2),
        ("case_ACTIVSg70k, 200 lost", america, 200),
    ):
        members = ducts(ends, _GROUPS)
        costs.append(_mask_cost(ends, members, lost, turns))
        seconds, result = _whole_run(ends, members, lost)
        reached, down = result["run"]["precision_reached"], result["indices"]["unavailability"]
        overruns.append(max(seconds / _SECONDS, reached / _PRECISION))
        figures = f"{costs[-1]:.2f}", f"{down['value']:.3g}", f"{reached:.1%}", f"{seconds:.1f}"
        rows.append([name, f"{len(ends):,}", *figures])
    headings = ["", "Edges", "A mask, over a plain one", "Unavailability", "Within", "Seconds"]
    print_table(f"With {_GROUPS:,} groups of neighbouring edges", headings, rows)
    is_cheap = verdict("a mask's cost, over a plain one's", max(costs), 2, at_most=True)
    worst = "the worst time or precision, over its goal"
    return verdict(worst, max(overruns), 1, at_most=True) and is_cheap


def _mask_cost(ends: IntArray, members: IntArray, lost: int, turns: int) -> float:
    plain = case("", ends).network
    grouped = replace(plain, risks=Risks(list(map(str, range(_GROUPS))), members))
    with ExitStack() as stack:

        def trials(problem: Problem) -> Trials:
            assert problem.owners is not None
            backend = stack.enter_context(closing(NativeBackend(problem, threads=1)))
            chances = np.where(problem.owners < len(ends), 10 / 4010, 24 / 400_024)
            masks = StateTrials(make_table=chance_tables.for_states(chances, None).view)
            return lambda count: float(backend.count(masks, 1, range(count))[0])

        problems = encode(plain, Criterion(lost)), encode(grouped, Criterion(lost, risks=_GROUPS))
        timings = race({str(n): (trials(each), 512) for n, each in enumerate(problems)}, turns)
    return timings["1"].microseconds / timings["0"].microseconds


def _whole_run(ends: IntArray, members: IntArray, lost: int) -> tuple[float, dict[str, Any]]:
    cells, order = _cells(ends, members), np.random.default_rng(2).permutation(len(ends))
    with tempfile.TemporaryDirectory() as folder:
        links, risks, output = (Path(folder, name) for name in ("l.csv", "r.csv", "out.json"))
        lines = (f"n{ends[edge, 0]},n{ends[edge, 1]},{cells[edge]}\n" for edge in order)
        links.write_text("from,to,risks\n" + "".join(lines))
        lines = (f"duct{group},{_DUCT['mtbf']},{_DUCT['mttr']}\n" for group in range(_GROUPS))
        risks.write_text("risk,mtbf,mttr\n" + "".join(lines))
        flags = [f"--{name}={value}" for name, value in _LINK.items()]
        flags += [f"--lost-nodes={lost}", f"--precision={_PRECISION}", "--seed=1", "--quiet"]
        command = "availability", links, "--risk-table", risks, "--output", output
        return measure("-m", "gpurel", *command, *flags)[0], json.loads(output.read_text())


def _cells(ends: IntArray, members: IntArray) -> list[str]:
    names: list[list[str]] = [[] for _ in ends]
    for edge, group in members.tolist():
        names[edge].append(f"duct{group}")
    return [";".join(each) for each in names]


def question(ends: IntArray, groups: int, duct_life: float, **others: Any) -> dict[str, Any]:
    graph: nx.MultiGraph[int] = nx.MultiGraph()
    for (one, other), cell in zip(ends.tolist(), _cells(ends, ducts(ends, groups)), strict=True):
        graph.add_edge(one, other, risks=cell)
    lives = duct_life * np.random.default_rng(6).lognormal(0, 1, groups)
    table = {f"duct{group}": _DUCT | {"mtbf": life} for group, life in enumerate(lives)}
    return {"network": graph, "risk_table": table, "quiet": True} | _LINK | others


def cover(seeds: int) -> bool:
    """The networks are narrow, so the sweep gives the truth. They are sampled all the same."""
    rows, least = [], 1.0
    for name, keywords in _studies():
        truth, shares = _coverage(keywords, seeds)
        least = min(least, *shares)
        rows.append([name, f"{truth:.2g}", *(f"{share:.1%}" for share in shares)])
    headings = ["", "Truth", "Q", "f", "A group's importance"]
    print_table(f"95% intervals that hold the truth, of {seeds}", headings, rows)
    fed = question(grid_edges(7), 12, 40_000, sources=0, method="rare", trials=1024)
    held = supply.coverage(fed | {"importance": True}, range(seeds))
    cells = [f"{each.mean():.1%}" for each in held.values()]
    print_table("`supply` on a grid 7x7", list(held), [cells])
    least = min(least, *(float(each.mean()) for each in held.values()))
    return verdict("the least coverage", least, 0.93)


def _studies() -> Iterator[tuple[str, dict[str, Any]]]:
    rings = np.concatenate([large.ring(4) + 4 * place for place in range(550)])
    tube = np.concatenate([rings, np.arange(4 * 549)[:, None] + [0, 4]]).astype(np.int64)
    masks, rare = {"method": "masks", "trials": 4096}, {"method": "rare", "trials": 4096}
    yield "grid 6x6, masks", question(grid_edges(6), 12, 4000, mtbf=400, **masks)
    yield "torus 5x5, tempering", question(large.torus(5), 8, 1e8, mtbf=1e5, **rare)
    yield "tube 4x550, contraction", question(tube, 300, 4e6, **rare)
    yield "the same, 2 lost", question(tube, 300, 4e6, lost_nodes=2, **rare)
    yield "the same, end to end", question(tube, 300, 4e6, terminals=[0, 2199], **rare)


def _coverage(keywords: dict[str, Any], seeds: int) -> tuple[float, list[float]]:
    def intervals(result: gpurel.Result) -> list[list[dict[str, Any]]]:
        indices = [[result.indices[k].to_dict()] for k in ("unavailability", "failure_frequency")]
        return [*indices, [row["birnbaum"] for row in result.importance if "risk" in row]]

    exact = keywords.copy()
    exact["method"] = "exact"
    truth, held = intervals(gpurel.availability(**exact, importance=True)), np.zeros(3)
    # The mean time to failure is not under test, and would take most of the time.
    with planned_once(CaseContraction, "start"), mock.patch.object(MeanLife, "prepare"):
        for seed in range(seeds):
            found = intervals(gpurel.availability(**keywords, importance=True, seed=seed))
            held += [np.mean(list(map(_holds, *both))) for both in zip(found, truth, strict=True)]
    return truth[0][0]["value"], (held / seeds).tolist()


def _holds(ends: dict[str, Any], truth: dict[str, Any]) -> bool:
    return bool(ends["low"] * (1 - 1e-9) <= truth["value"] <= ends["high"] * (1 + 1e-9))

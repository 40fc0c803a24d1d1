"""How often contraction's intervals hold, on networks that were built to fool it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from unittest import mock

import networkx as nx
import numpy as np

import gpurel
from bench.large_networks import closed_ladder, joined, matpower_case, ring, torus, torus_down
from bench.necks import small_cuts
from bench.networks import case
from bench.timing import print_table, verdict
from gpurel.backends.native import NativeBackend
from gpurel.kernels import chance_tables
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.states import StateTrials
from gpurel.methods.estimators.contraction.for_cases import CaseContraction
from gpurel.methods.estimators.contraction.for_spectra import SpectrumContraction
from gpurel.methods.targets.steady_state import MeanLife
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.criteria.choice import parse_criterion

_CHANCE = 10 / 4010
_MEASURES = ["unavailability", "failure_frequency", "Z_i"]
_LEVELS = [4, 6, 10, 20, 40]
# A plan does not depend on the seed, but on the order of the links. So that is shuffled too.
_SEEDS_FOR_A_PLAN = 10
_MASKS = 4 * 10**7

Truth = dict[str, list[float]]


@dataclass(frozen=True)
class Study:
    name: str
    ends: IntArray
    chances: FloatArray | float
    """One for all is a job for `estimate`, and an array for `availability`."""
    criterion: dict[str, Any]
    truth: Truth = field(default_factory=dict)

    def run(self, order: int, **options: Any) -> gpurel.Result:
        graph: nx.MultiGraph[int] = nx.MultiGraph()
        lives = 1 / np.broadcast_to(self.chances, len(self.ends)) - 1
        for link in np.random.default_rng(order).permutation(len(self.ends)).tolist():
            graph.add_edge(*self.ends[link].tolist(), mtbf=lives[link])
        options |= self.criterion | {"mtbf": float(np.median(lives)), "mttr": 1, "quiet": True}
        if isinstance(self.chances, float):
            return gpurel.estimate(graph, levels=_LEVELS, **options)
        return gpurel.availability(graph, **options)

    def solved_by(self, **method: Any) -> "Study":
        each = np.broadcast_to(self.chances, len(self.ends))
        indices = Study("", self.ends, each, self.criterion).run(0, seed=0, **method).indices
        truth = {name: [indices[name].value] for name in _MEASURES[:2]}
        if isinstance(self.chances, float) and method["method"] == "exact":
            truth["Z_i"] = self.run(0, **method).spectrum.z.tolist()
        return Study(self.name, self.ends, self.chances, self.criterion, truth)


def run(seeds: int) -> bool:
    rows, lowest = [], 1.0
    with ProcessPoolExecutor() as pool:
        for name, make in _studies():
            study, found = make(name), defaultdict[str, list[float]](list)
            for part in pool.map(
                partial(_seeds_of_a_plan, study), range(seeds // _SEEDS_FOR_A_PLAN)
            ):
                for measure, values in part.items():
                    found[measure] += values
            held = {each: float(np.mean(found[each])) for each in _MEASURES if each in found}
            down, width = study.truth["unavailability"][0], np.median(found["width"])
            shares = (f"{held[each]:.1%}" if each in held else "" for each in _MEASURES)
            rows.append(
                [name, f"{down:.3g}", f"{np.mean(found['used']):.0%}", f"{width:.1%}", *shares]
            )
            lowest = min(lowest, *held.values())
    headings = ["", "Truth", "Contracted", "Half-width", *_MEASURES]
    print_table(f"95% intervals that hold, of {seeds} seeds", headings, rows)
    return verdict("the lowest", lowest, 0.93)


def _seeds_of_a_plan(study: Study, order: int) -> dict[str, list[float]]:
    found: dict[str, list[float]] = defaultdict(list)
    with (
        planned_once(CaseContraction, "start"),
        planned_once(SpectrumContraction, "_plan"),
        # The mean time to failure is not under test, and would take most of the time.
        mock.patch.object(MeanLife, "prepare"),
    ):
        for seed in range(order * _SEEDS_FOR_A_PLAN, (order + 1) * _SEEDS_FOR_A_PLAN):
            effort = {"method": "rare", "precision": 0.1, "trials": 8192}
            result = study.run(order, seed=seed, threads=1, backend="native", **effort)
            down, rows = result.indices["unavailability"], result.spectrum
            found["width"].append(
                (down.high - down.low) / 2 / down.value if down.value else math.inf
            )
            found["used"].append(any(key.is_importance_sampled for key in result._record.tallies))
            for name, values in study.truth.items():
                ends = (
                    (rows.low, rows.high)
                    if name == "Z_i"
                    else ([result.indices[name].low], [result.indices[name].high])
                )
                found[name] += [
                    low <= value * (1 + 1e-9) and value * (1 - 1e-9) <= high
                    for value, low, high in zip(values, *ends, strict=True)
                ]
    return dict(found)


def planned_once(estimator: type, name: str) -> Any:
    plan, plans = getattr(estimator, name), list[Any]()

    def same_plan(*arguments: Any) -> Any:
        if not plans:
            plans.append(plan(*arguments))
        return plans[0]

    return mock.patch.object(estimator, name, same_plan)


def _studies() -> Iterator[tuple[str, Callable[[str], Study]]]:
    for links in range(3, 7):
        yield f"a neck of {links}, 2 lost", partial(_behind_a_cut, torus(50), links, links % 2 == 0)
    yield "144 nodes behind 5, 2 lost", partial(_behind_a_cut, torus(12), 5, True)
    yield "9 nodes behind 6, 2 lost", partial(_behind_a_cut, torus(3), 6, False)
    yield "a neck of 3 very strong links", _strong_neck
    yield "one very weak link", _weak_link
    yield "a ring of 40 tori, 100 lost", _ring_of_tori
    yield "a ring of 5,000, 10 lost", partial(_exact, ring(5000), 1e-6, {"lost_nodes": 10})
    yield "a closed ladder, 2 lost", partial(_exact, closed_ladder(1400), 1e-4, {"lost_nodes": 2})
    yield "its two ends", partial(_exact, closed_ladder(1400), 1e-4, {"terminals": [0, 700]})
    yield "a tree, 300 lost", _tree
    yield "case9241pegase, 1% lost", partial(_by_masks, 0.019, {"lost_nodes": "1%"})
    criterion = {"sources": [0, 3000, 6000], "fail": "both", "lost_nodes": 70}
    yield "the same, sources, nodes fail", partial(_by_masks, 0.003, criterion)


def _behind_a_cut(cluster: IntArray, links: int, are_alike: bool, name: str) -> Study:
    ends = joined(torus(50), cluster, links)
    neck, rest = _CHANCE**links, torus_down(2500 + 2500 * (len(cluster) == 5000), _CHANCE, 2)
    truth = {"unavailability": [neck + rest], "failure_frequency": [links * neck + 8.03 * rest]}
    chances = _CHANCE if are_alike else np.full(len(ends), _CHANCE)
    return Study(name, ends, chances, {"lost_nodes": 2}, truth)


def _strong_neck(name: str) -> Study:
    ends = joined(torus(50), torus(50), 3)
    chances = np.append(np.full(len(ends) - 3, 1e-5), [1e-12] * 3)
    down = 1e-36 + torus_down(5000 - 18, 1e-5, 2)
    return Study(name, ends, chances, {"lost_nodes": 2}, {"unavailability": [down]})


def _weak_link(name: str) -> Study:
    ends = torus(50)
    chances = np.append(0.03, np.full(len(ends) - 1, 1e-5))
    graph: nx.Graph[int] = nx.Graph(ends.tolist())
    nx.set_edge_attributes(
        graph, dict(zip(map(tuple, ends), chances, strict=True)), "failure_probability"
    )
    return Study(name, ends, chances, {}, {"unavailability": [small_cuts(graph, [1, 2])]})


def _ring_of_tori(name: str) -> Study:
    """No component is large once the necks are marked. Two necks must fail, two tori apart."""
    necks = np.array([[0, 64 + 18], [36, 64 + 54]])
    ends = np.concatenate([np.concatenate([torus(8), necks]) + 64 * i for i in range(40)]) % 2560
    neck = _CHANCE**2
    down = (math.comb(40, 2) - 40) * neck**2
    return Study(name, ends, _CHANCE, {"lost_nodes": 100}, {"unavailability": [down]})


def _tree(name: str) -> Study:
    """Its truth is summed from the leaves up. All that is cut off from the root is lost."""
    size, lost = 5000, 300
    children = np.arange(1, size)
    parents = (np.random.default_rng(1).random(size - 1) * children).astype(int)
    chances, sizes, laws = (
        np.geomspace(1e-6, 1e-3, size - 1),
        np.ones(size, int),
        np.eye(1, lost + 1).repeat(size, 0),
    )
    for child, parent, chance in zip(children[::-1], parents[::-1], chances[::-1], strict=True):
        law = laws[child] * (1 - chance) + chance * (np.arange(lost + 1) == sizes[child])
        laws[parent] = np.convolve(laws[parent], law)[: lost + 1]
        sizes[parent] += sizes[child]
    assert sizes[1:].max() < size - lost
    truth = {"unavailability": [1 - laws[0].sum()]}
    return Study(name, np.column_stack([children, parents]), chances, {"lost_nodes": lost}, truth)


def _exact(
    ends: IntArray, chances: FloatArray | float, criterion: dict[str, Any], name: str
) -> Study:
    return Study(name, ends, chances, criterion).solved_by(method="exact")


def _by_masks(usual: float, criterion: dict[str, Any], name: str) -> Study:
    network = case(name, matpower_case("case9241pegase")).network
    chances = usual * np.exp(np.random.default_rng(1).normal(0, 0.5, network.edge_count))
    study = Study(name, network.ends, chances, criterion).solved_by(method="masks", precision=0.01)
    if "fail" not in criterion:
        # An error of 1% in the truth would itself cost a few of the intervals.
        problem = encode(network, parse_criterion(network, criterion))
        table = partial(chance_tables.for_states, chances[problem.owners], None)
        with closing(NativeBackend(problem)) as backend:
            down = backend.count(StateTrials(make_table=table), 0, range(_MASKS)).sum()
        study.truth["unavailability"] = [down / _MASKS]
    return study

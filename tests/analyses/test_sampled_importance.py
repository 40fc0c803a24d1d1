"""Sampled importance at the ends of its range. The exact method is the source of each answer."""

import networkx as nx
import numpy as np
import pytest

import gpurel
from gpurel.formulas.sums import Sums

pytestmark = pytest.mark.usefixtures("native")


@pytest.mark.parametrize("method", ["rare", "masks"])
def test_supply_finds_the_importance_of_a_link_that_never_fails(method):
    """Without S-0, node 1 is lost with the chance 0.1 and node 0 with 0.19, against 0.01 in all."""
    graph = nx.Graph()
    graph.add_edge("S", 0, failure_probability=0)
    graph.add_edges_from([("S", 1), (0, 1)], failure_probability=0.1)
    result = gpurel.supply(
        graph, sources="S", importance=True, method=method, seed=1, confidence=0.999
    )
    found = result.importance[0]["birnbaum"]
    assert 0.24 < found["low"] <= 0.28 <= found["high"] < 0.32


@pytest.mark.parametrize(("value", "limit"), [(1.3, 1), (-0.3, 0)])
def test_a_value_beyond_its_range_keeps_the_margin_on_its_open_side(value, limit):
    sums = Sums(np.array([value]), np.tile([[0.01], [-0.01]], (16, 1)), np.zeros((2, 1)))
    found = sums.estimate(0.95, 1)
    # Student's t for 32 groups, times their standard error.
    margin = 2.0395 * 0.01 * 32 / 31**0.5

    assert found.value == limit
    assert found.high - found.low == pytest.approx(margin, rel=1e-3)


@pytest.mark.parametrize(
    ("analysis", "question"),
    [
        (gpurel.availability, {"terminals": [0, 2]}),
        (gpurel.supply, {"sources": 0}),
        (gpurel.supply, {"sources": 0, "directed": True}),
    ],
)
def test_each_value_lies_in_its_interval_and_a_point_is_the_truth(analysis, question):
    random, held = np.random.default_rng(3), []
    for seed in range(8):
        graph = nx.complete_graph(4, nx.DiGraph if "directed" in question else nx.Graph)
        for edge in graph.edges:
            chance = random.choice([0, 10 ** random.uniform(-4, -1), 0.99], p=[0.1, 0.5, 0.4])
            graph.edges[edge]["failure_probability"] = chance
        options = question | {"importance": True, "quiet": True}
        truths = analysis(graph, method="exact", **options).importance
        rows = analysis(graph, method="rare", trials=2048, seed=seed, **options).importance
        for row, truth in zip(rows, truths, strict=True):
            for name in "birnbaum", "downtime_share":
                ends, value = row[name], truth[name]["value"]
                held.append(ends["low"] - 1e-12 <= value <= ends["high"] + 1e-12)
                assert ends["low"] <= ends["value"] <= ends["high"]
                assert held[-1] or ends["low"] < ends["high"]
    assert np.mean(held) > 0.9

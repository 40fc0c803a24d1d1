"""Runs on networks that are built to fool them, whose answer is known from how they are built.

`python -m bench generated` is the full study.
"""

import networkx as nx
import numpy as np
import pytest

import gpurel
from bench.generated.parts import random_rings
from bench.generated.questions import KINDS, question
from bench.generated.study import outcome

pytestmark = pytest.mark.usefixtures("native")

SURE = {"confidence": 0.999, "quiet": True}
SEEDS = range(1000, 1004)


def hung_on_a_core(seed, core, *sides):
    """A part is the arguments of random_rings. A side adds its neck's links and their chance."""
    random, graph = np.random.default_rng(seed), nx.MultiGraph()
    for *shape, links, chance in [(*core, 0, 0), *sides]:
        part, first = random_rings(random, *shape), len(graph)
        graph.add_edges_from((part.links() + first).tolist(), failure_probability=part.chance)
        ends = [random.choice(size, links, replace=False) for size in (core[0], part.junctions)]
        neck = np.column_stack([ends[0], ends[1] + first]).tolist()
        graph.add_edges_from(neck, failure_probability=chance)
    return graph


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3))])
def test_a_neck_is_found_though_the_side_behind_it_is_sparse(seed):
    graph = hung_on_a_core(
        seed, (3000, 4, 1e-3), (600, 4, 1e-3, 6, 2e-3), (150, 2, 1e-3, 3, 5, 1e-3)
    )
    result = gpurel.availability(graph, lost_nodes=500, seed=seed, **SURE)
    down = result.indices["unavailability"]

    assert result.run.converged
    assert down.low <= 1e-3**5 + 2e-3**6 <= down.high


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3))])
def test_supply_loses_nothing_to_thinning_behind_a_neck_of_weak_links(seed):
    graph = hung_on_a_core(seed, (2500, 2, 1e-3), (300, 10, 0.22, 12, 0.15))
    graph.add_edges_from((("source", 80 * n) for n in range(30)), failure_probability=1e-3)
    table = {node: {"demand": 1 if node < 2500 else 1000 * (node == 2600)} for node in range(2800)}
    result = gpurel.supply(graph, sources="source", node_table=table, seed=seed, **SURE)
    unserved = result.indices["demand_not_served"]

    # The town's neck, and the core's nodes with four links. Pairs of those add under 0.1%.
    alone = sum(degree == 4 for _, degree in graph.degree(range(2500))) * 1e-3**4
    least = 1000 * (0.15**12 + 0.22**20) + alone
    assert result.run.converged
    assert least <= unserved.high
    assert unserved.low <= 1.001 * least


@pytest.mark.slow
def test_nodes_that_are_always_apart_count_toward_the_loss():
    """With 300 nodes lost from the start, the side of 300 is too much, and so is the decoy."""
    graph = hung_on_a_core(0, (2000, 3, 1e-3), (300, 2, 1e-3, 7, 1e-3), (600, 4, 1e-3, 8, 1e-3))
    graph.add_edges_from((f"a{n}", f"b{n}") for n in range(150))
    options = {"lost_nodes": 500, "precision": 0.02, "levels": [7]} | SURE
    result = gpurel.estimate(
        nx.MultiGraph(graph.edges()), failure_probability=1e-3, seed=1, **options
    )
    down = result.indices["unavailability"]

    assert result.run.converged
    assert down.low <= 1e-3**7 + 1e-3**8 <= down.high


@pytest.mark.slow
def test_two_sides_that_count_only_together_are_found_behind_one_shared_risk():
    """Each hangs by two links in a duct and three others. The decoy is a hundredth as likely."""
    sides = (300, 4, 1e-3, 5, 1e-3), (300, 4, 1e-3, 5, 1e-3), (600, 4, 1e-3, 8, 1e-3)
    graph = hung_on_a_core(0, (3000, 4, 1e-3), *sides)
    for first in 3000, 3300:
        neck = [e for e in graph.edges if min(e[:2]) < 3000 and first <= max(e[:2]) < first + 300]
        nx.set_edge_attributes(graph, dict.fromkeys(neck[:2], "duct"), "risks")
    table = {"duct": {"failure_probability": 1e-4}}
    result = gpurel.availability(graph, risk_table=table, lost_nodes=500, seed=1, **SURE)
    down = result.indices["unavailability"]

    assert result.run.converged
    assert down.low <= 1e-4 * 1e-3**6 + 1e-3**8 <= down.high


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_of_generated_networks(kind):
    """At 99.9%, all twenty hold on 98% of seeds, and a bias of a few percent would break one."""
    outcomes = [
        outcome(kind, seed, confidence=0.999, precision=0.03, trials=20_000) for seed in SEEDS
    ]
    assert max(each.factor for each in outcomes) <= 1
    assert sum(each.is_large and not each.converged for each in outcomes) <= 1


def test_the_generator_knows_its_answer():
    """Plain masks are the source, on the first network that is down often enough for them."""
    questions = (question("availability with risks", seed) for seed in range(100))
    asked = next(each for each in questions if each.least > 1e-3)
    result = gpurel.availability(**asked.keywords, method="masks", precision=0.05, seed=1, **SURE)
    down = result.indices["unavailability"]

    assert asked.most < 1.01 * asked.least
    assert down.low <= asked.least <= down.high

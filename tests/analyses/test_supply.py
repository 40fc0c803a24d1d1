"""`supply`. Expected values are from data/supply.json, every state tried, or a formula."""

import csv
import json
import shutil
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpurel
from bench import supply as studies
from bench.large_networks import torus
from gpurel.kernels import feed
from tests.oracles import multigraphs
from tests.records.test_checkpoints import answer_of
from tests.references import CONFIGS, DATA
from tests.supply_oracle import every_state

pytestmark = pytest.mark.usefixtures("native")

CASES = json.loads((DATA / "supply.json").read_text())
RATES = {"mtbf": 990, "mttr": 10}
GRID = dict(next(studies.studies())[1], importance=False, seed=1)


def values(rows, name):
    return np.array([row[name]["value"] for row in rows])


def holds(ends, truth):
    """With twice the margins of a 95% interval, which a bias would still break."""
    value, low, high = (ends[name] for name in ("value", "low", "high"))
    return 2 * low - value - 1e-12 * truth <= truth <= 2 * high - value + 1e-12 * truth


@st.composite
def questions(draw, most_nodes=6, most_edges=8, directed=False):
    """The keywords, and what every state comes to."""
    network = draw(multigraphs(most_nodes, most_edges))
    random, size = np.random.default_rng(draw(st.integers(0, 99))), network.node_count
    edges, fail = sorted(network.ends.tolist()), draw(st.sampled_from(["edges", "nodes", "both"]))
    edges = edges if directed else sorted(map(sorted, edges))
    sources = draw(st.permutations(range(size)))[: draw(st.integers(1, min(2, size - 1)))]
    lives, repairs = 10 ** random.uniform(1, 4, len(edges) + size), random.uniform(1, 9, 99)
    rates = [{"mtbf": life, "mttr": repair} for life, repair in zip(lives, repairs, strict=False)]
    graph, demands = nx.MultiDiGraph() if directed else nx.MultiGraph(), random.integers(1, 5, size)
    graph.add_nodes_from(range(size))
    graph.add_edges_from((*ends, each) for ends, each in zip(edges, rates, strict=False))
    table = {
        node: {"demand": demands[node], "customers": node + 1} | rates[len(edges) + node]
        for node in graph
    }
    chosen = slice(len(edges) * (fail == "nodes"), len(edges) + size * (fail != "edges"))
    chances = repairs[chosen] / (lives[chosen] + repairs[chosen])
    truth = every_state(edges, demands, sources, chances, 1 / repairs[chosen], fail, directed)
    keywords = {"network": graph, "node_table": table, "sources": sources, "fail": fail}
    return keywords | {"directed": directed, "importance": True, "quiet": True}, truth


def check_exact(result, truth):
    demands, customers = (np.array([r[k] for r in result.nodes]) for k in ("demand", "customers"))
    np.testing.assert_allclose(values(result.nodes, "unavailability"), truth.down, 1e-9)
    frequencies = values(result.nodes, "failure_frequency")
    np.testing.assert_allclose(frequencies, truth.frequency, 1e-9, 1e-18)
    np.testing.assert_allclose(values(result.importance, "birnbaum"), truth.birnbaum, 1e-8, 1e-13)
    saidi, saifi = (8766 * each @ customers / customers.sum() for each in truth[:2])
    expected = {"demand_not_served": demands @ truth.down, "saidi": saidi, "saifi": saifi}
    expected |= {"energy_not_served": 8766 * demands @ truth.down, "asai": 1 - saidi / 8766}
    assert {name: result.indices[name].value for name in expected} == pytest.approx(expected, 1e-9)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_answers(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in case["files"].items():
        Path(name).write_text(text)
    found = cli(*case["args"], "--json").json
    nodes = {row["name"]: row for row in found["nodes"]}

    for name, value in case["indices"].items():
        assert list(found["indices"][name].values())[:3] == pytest.approx([value] * 3, 1e-12, 0)
    for name, figures in case["nodes"].items():
        assert {k: nodes[name][k]["value"] for k in figures} == pytest.approx(figures, 1e-12, 0)
    np.testing.assert_allclose(
        values(found["exceedance"], "probability"), case["exceedance"], 1e-12
    )


@given(questions())
@settings(max_examples=60)
def test_every_figure_is_that_of_all_states(question):
    keywords, truth = question
    result = gpurel.supply(**keywords, exceed=[0, 2, 5.5])
    check_exact(result, truth)
    expected = [truth.chances @ (truth.losses > limit) for limit in (0, 2, 5.5)]
    np.testing.assert_allclose(values(result.exceedance, "probability"), expected, 1e-9)


@given(questions(5, 6, directed=True))
@settings(max_examples=10)
def test_directions_are_followed(question):
    check_exact(gpurel.supply(**question[0]), question[1])


@given(questions())
@settings(max_examples=10)
def test_without_the_compiled_kernels_each_node_is_solved_alone(monkeypatch, question):
    monkeypatch.setattr(feed, "has_extension", lambda: False)
    check_exact(gpurel.supply(**question[0]), question[1])


@given(questions(), st.sampled_from(["masks", "rare"]))
@settings(max_examples=25)
def test_samples_hold_the_truth_of_all_states(question, method):
    keywords, truth = question
    result = gpurel.supply(**keywords, exceed=[2], method=method, trials=2048, seed=1)
    for row, down, frequency in zip(result.nodes, *truth[:2], strict=True):
        assert holds(row["unavailability"], down)
        assert holds(row["failure_frequency"], frequency)
    assert holds(result.exceedance[0]["probability"], truth.chances @ (truth.losses > 2))
    assert all(map(holds, (row["birnbaum"] for row in result.importance), truth.birnbaum))


def test_a_long_feeder_is_exact():
    # The node at depth d is supplied while all d links before it work.
    line = np.column_stack([np.arange(50_000), np.arange(1, 50_001)])
    result = gpurel.supply(line, sources=0, mtbf=1e6 - 1, mttr=1, quiet=True)
    up = (1 - 1e-6) ** np.arange(50_001)
    np.testing.assert_allclose(values(result.nodes, "unavailability"), 1 - up, 1e-9)
    frequencies = up * np.arange(50_001) / (1e6 - 1)
    np.testing.assert_allclose(values(result.nodes, "failure_frequency"), frequencies, 1e-9)
    assert result.run.trials == 0


def test_a_torus_has_the_outages_of_its_smallest_cuts():
    # A node is cut off by its own 4 links or the source's, or by 6 around either and a neighbour.
    result, q = gpurel.supply(torus(40), sources=0, **RATES, trials=1024, seed=1), 0.01
    truth = 2 * (q**4 + 4 * q**6)
    assert result.run.method == "rare"
    assert result.indices["demand_not_served"].value == pytest.approx(1599 * truth, 1e-3)
    np.testing.assert_allclose(values(result.nodes[1:], "unavailability"), truth, 0.02)
    assert "1,589 others may be as badly served" in result._repr_html_()


def test_the_totals_are_the_sums_over_the_nodes():
    result = gpurel.supply(**GRID | {"fail": "both", "mtbf": 4000})
    demands, customers = (np.array([r[k] for r in result.nodes]) for k in ("demand", "customers"))
    down, frequency = (values(result.nodes, k) for k in ("unavailability", "failure_frequency"))
    assert result.indices["demand_not_served"].value == pytest.approx(demands @ down, 1e-6)
    saifi = 8766 * customers @ frequency / customers.sum()
    assert result.indices["saifi"].value == pytest.approx(saifi, 1e-6)


def test_a_node_whose_outage_was_never_seen_gets_a_bound():
    sampled = gpurel.supply(**GRID | {"method": "masks"})
    exact = values(gpurel.supply(**GRID | {"method": "exact"}).nodes, "unavailability")
    for row, truth in zip(sampled.nodes, exact, strict=True):
        assert row["unavailability"]["low"] <= truth <= row["unavailability"]["high"]
    assert "so each has only a bound" in " ".join(sampled.notices)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grid, 2 sources", "grid, nodes fail too"])
def test_intervals_hold_the_exact_answer(name):
    # At 95%, fewer than 87 of 100 has a chance of 5e-4.
    shares = studies.coverage(dict(studies.studies())[name], range(100))
    assert min(each.mean() for each in shares.values()) >= 0.87


@pytest.mark.slow
def test_threads_and_backends_do_not_change_the_result(gpu):
    first, *others = (
        answer_of(gpurel.supply(**GRID | {"importance": True}, **how))
        for how in ({"threads": 1}, {"threads": 2}, {"backend": "numpy"}, {"backend": "cuda"})
    )
    assert others == [first] * 3


def test_a_checkpoint_is_continued_and_runs_are_merged(tmp_path):
    longer, path = GRID | {"trials": 2048}, tmp_path / "run"
    first = gpurel.supply(**GRID, checkpoint=path)
    assert answer_of(gpurel.supply(**longer, checkpoint=path)) == answer_of(gpurel.supply(**longer))

    second = gpurel.supply(**GRID | {"seed": 2}, output=tmp_path / "second.json")
    merged = gpurel.merge([first, tmp_path / "second.json"])
    mean = sum(values(each.nodes, "unavailability") for each in (first, second)) / 2
    np.testing.assert_allclose(values(merged.nodes, "unavailability"), mean, 1e-9)
    assert merged.run.trials == 2048
    with pytest.raises(gpurel.InputError, match="other demands or customers"):
        gpurel.merge([first, gpurel.supply(**GRID | {"seed": 3, "node_table": None})])


def test_the_table_shows_ten_nodes_and_csv_has_all(cli, tmp_path):
    line = tmp_path / "line.csv"
    line.write_text("from,to\n" + "".join(f"={node},={node + 1}\n" for node in range(14)))
    flags = "--source", "=0", "--mtbf", 990, "--mttr", 10, "--output", tmp_path / "nodes.csv"
    printed = " ".join(cli("supply", line, *flags).out.split())
    rows = list(csv.DictReader((tmp_path / "nodes.csv").read_text("utf-8-sig").splitlines()))

    assert "Shows 10 of 15 nodes" in printed
    assert "no power flow or pressure" in printed
    assert [row["name"] for row in rows] == [f"'={node}" for node in range(15)]
    assert float(rows[2]["unavailability"]) == pytest.approx(1 - 0.99**2)


def test_nodes_that_no_source_reaches_are_named():
    result = gpurel.supply([("a", "b"), ("c", "d")], sources="a", **RATES, quiet=True)
    assert "No source ever reaches 2 nodes: 'c', 'd'" in " ".join(result.notices)
    assert result.indices["demand_not_served"].value == pytest.approx(2.01)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"sources": None}, "There is no source"),
        ({"sources": "z"}, "'z'"),
        ({"node_table": {"b": {"demand": -1}}}, "'b'.*-1"),
        ({"node_table": {"b": {"demand": "much"}}}, "'much'"),
        ({"node_table": {"b": {"customers": -2}}}, "'b'.*-2"),
        ({"node_table": {"z": {"demand": 1}}}, "'z'"),
        ({"node_table": {"b": {"demand": 0}, "c": {"demand": 0}}}, "Every demand is 0"),
        ({"exceed": "-1"}, "--exceed"),
        ({"mttr": None}, "needs an mttr"),
        ({"lost_nodes": 1}, "--lost-nodes is about the whole network"),
        ({"tanks": True}, "--tanks .* there are none"),
        ({"patterns": True}, "--patterns is for"),
        ({"max_hops": 1, "exceed": 1}, "--exceed needs all nodes solved at once"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.supply([("a", "b"), ("b", "c")], **{"sources": "a", **RATES} | keywords)


def test_a_config_gives_the_indices_of_a_radial_feeder(cli, tmp_path):
    # By hand, as in IEEE 1366: each section's 0.1 faults a km interrupt the customers behind it.
    behind, lengths = np.array([496, 455, 183, 3, 1, 12]), np.array([2, 1.5, 1, 6, 4, 3])
    found = cli(
        "run", shutil.copytree(CONFIGS, tmp_path / "c") / "valley-supply.toml", "--json"
    ).json
    assert found["indices"]["saifi"]["value"] == pytest.approx(0.1 * lengths @ behind / 496, 1e-3)
    assert found["demand"] == {"total": 965, "unit": "kW", "customers": 496}


@given(questions(5, 8))
@settings(max_examples=10)
def test_pairs_that_share_an_end_are_as_when_solved_alone(question):
    keywords = {k: v for k, v in question[0].items() if k != "sources"}
    keywords["node_table"] = None if keywords["fail"] == "edges" else keywords["node_table"]
    pairs = {(a, b): 1 + a + b for a in keywords["network"] for b in keywords["network"] if a > b}
    together = gpurel.availability(**keywords, pairs=pairs)
    alone = [gpurel.availability(**keywords, terminals=pair) for pair in pairs]
    weights = np.array([*pairs.values()]) / sum(pairs.values())

    for name in "unavailability", "failure_frequency":
        mean = weights @ [each.indices[name].value for each in alone]
        assert together.indices[name].value == pytest.approx(mean, 1e-9)
    mean = weights @ [values(each.importance, "birnbaum") for each in alone]
    np.testing.assert_allclose(values(together.importance, "birnbaum"), mean, 1e-8, 1e-14)


@pytest.mark.parametrize("count", [1, 2])
def test_new_links_cut_the_unserved_demand_most(count):
    edges, demands = [(0, 1), (1, 2), (2, 3), (1, 4), (4, 5)], np.array([0, 1, 9, 1, 2, 4])
    offers = [(0, 2), (0, 3), (0, 5), (3, 5), (2, 4)]
    left = {
        added: every_state([*edges, *added], demands, [0], *[[0.01] * (5 + count)] * 2).down
        @ demands
        for added in combinations(offers, count)
    }
    table = {node: {"demand": demand} for node, demand in enumerate(demands)}
    result = gpurel.design_add(
        edges, goal="supply", sources=0, node_table=table, candidates=offers, edges=count, **RATES
    )
    before = every_state(edges, demands, [0], *[[0.01] * 5] * 2).down @ demands

    assert [tuple(map(int, link)) for link in result.added] == list(min(left, key=left.get))
    assert result.indices["demand_not_served"].value == pytest.approx(min(left.values()))
    assert result.indices["gain"].value == pytest.approx(before - min(left.values()))


@pytest.mark.slow
@pytest.mark.parametrize("side", [5, 30])
def test_new_links_go_to_the_ends_of_the_weightiest_spurs(side):
    # A link to a spur's end wins back its depth times its demand. The torus seldom fails.
    graph, table = nx.Graph(torus(side).tolist()), {}
    for spur, (depth, demand) in enumerate([(40, 1), (5, 900), (12, 500), (30, 2), (1, 2000)]):
        nx.add_path(graph, [3 + spur, *(f"{spur}.{step + 1}" for step in range(depth))])
        table[f"{spur}.{depth}"] = {"demand": demand}
    result = gpurel.design_add(
        graph, goal="supply", sources=0, node_table=table, edges=1, seed=1, mtbf=4000, mttr=1
    )
    assert sorted(result.added[0]) == ["1.5", "2.12"]


def test_a_goal_must_be_known():
    with pytest.raises(gpurel.InputError, match=r"--goal .*supply"):
        gpurel.design_add([(1, 2), (2, 3)], goal="money", **RATES)

"""Shared risks. Expected values are from data/risks.json, or from NetworkX in every state."""

import csv
import json
from functools import cache
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpurel
from bench import risks as studies
from bench.large_networks import closed_ladder, torus
from bench.networks import grid_edges
from gpurel.kernels import feed
from gpurel.kernels.experiments.contraction import base as contraction
from gpurel.runs import effort
from tests.analyses.test_supply import check_exact, holds, values
from tests.criteria_oracle import KINDS, cases, is_up
from tests.oracles import multigraphs
from tests.records.test_checkpoints import answer_of
from tests.references import DATA
from tests.supply_oracle import every_state

pytestmark = pytest.mark.usefixtures("native")

CASES = json.loads((DATA / "risks.json").read_text())
GRID = studies.question(grid_edges(5), 6, 4000, mtbf=400, seed=1)


def with_groups(draw, network, fails):
    """The keywords, each group's members, and the elements' chances and repair rates.

    Members and `fails` are places among the edges and then the nodes.
    """
    edges, random = network.edge_count, np.random.default_rng(draw(st.integers(0, 99)))
    linked = [*range(edges), *(edges + np.unique(network.ends)).tolist()]
    some = st.lists(st.sampled_from(linked), min_size=1, max_size=4, unique=True)
    groups = draw(st.lists(some, min_size=1, max_size=3))
    size = edges + network.node_count
    lives, repairs = 10 ** random.uniform(1, 3, size + 3), random.uniform(1, 9, size + 3)
    rows = [{"mtbf": life, "mttr": repair} for life, repair in zip(lives, repairs, strict=True)]
    for place in range(size):
        rows[place]["risks"] = ";".join(f"g{n}" for n, own in enumerate(groups) if place in own)
    links = Path("links.csv")
    with links.open("w", newline="") as file:
        columns = [name for name in ("delay", "capacity") if name in network.columns]
        csv.writer(file).writerows(
            [["from", "to", *rows[0], *columns]]
            + [
                [*ends, *rows[edge].values(), *(network.columns[name][edge] for name in columns)]
                for edge, ends in enumerate(network.ends.tolist())
            ]
        )
    chosen = [*fails, *range(size, size + len(groups))]
    keywords = {
        "network": links,
        "opposite_links": "parallel",
        "node_table": {name: rows[edges + node] for node, name in enumerate(network.names)},
        "risk_table": {f"g{n}": rows[size + n] for n in range(len(groups))},
        "quiet": True,
    }
    return keywords, groups, (repairs / (lives + repairs))[chosen], 1 / repairs[chosen]


def in_order_of_the_file(network):
    """Whether a table of its links names every node, and so gives the same network."""
    return len(np.unique(network.ends)) == network.node_count


class Truth:
    """Of a network under any criterion, from every state."""

    def __init__(self, draw, kind):
        network, criterion = draw(
            cases(kind).filter(lambda c: in_order_of_the_file(c[0]) and c[0].edge_count < 6)
        )
        edges, owners = network.edge_count, [*range(network.edge_count), *network.names]
        fails = [*range(edges)] * (criterion.fail != "nodes")
        in_file = list(dict.fromkeys(network.ends.ravel().tolist())) * (criterion.fail != "edges")
        fails += [edges + node for node in in_file if network.names[node] not in criterion.perfect]
        keywords, groups, self.chances, self.repairs = with_groups(draw, network, fails)
        self.keywords = keywords | {k: v for k, v in criterion.given().items() if k != "series"}
        members = [[place] for place in fails] + groups
        self.failed = np.array(list(product([False, True], repeat=len(members))))
        verdict = cache(lambda failed: not is_up(network, criterion, failed))
        self.is_down = np.array(
            [
                verdict(frozenset(owners[p] for e in np.flatnonzero(row) for p in members[e]))
                for row in self.failed
            ]
        )

    def down(self, chances):
        return np.where(self.failed, chances, 1 - chances).prod(axis=1) @ self.is_down

    @property
    def birnbaums(self):
        each = np.eye(len(self.chances), dtype=bool)
        return np.array(
            [
                self.down(np.where(one, 1, self.chances)) - self.down(self.chances * ~one)
                for one in each
            ]
        )

    @property
    def indices(self):
        frequency = self.birnbaums @ (self.chances * self.repairs)
        return {"unavailability": self.down(self.chances), "failure_frequency": frequency}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize("method", ["auto", "rare"])
def test_the_reference_answers(case, method, cli):
    for name, text in case["files"].items():
        Path(name).write_text(text)
    found = cli(*case["args"], "--method", method, "--trials=16384", "--seed=1", "--json").json
    groups = {row["name"]: row["birnbaum"] for row in found["importance"][-len(case["birnbaum"]) :]}

    for ends, truth in [(found["indices"], case["indices"]), (groups, case["birnbaum"])]:
        for name, value in truth.items():
            is_exact = ends[name]["low"] == pytest.approx(value, 1e-9, 0) == ends[name]["high"]
            assert is_exact if method == "auto" else holds(ends[name], value)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=8)
@given(st.data())
def test_every_criterion_is_exact_and_bounded(monkeypatch, kind, data):
    truth = Truth(data.draw, kind)
    result = gpurel.availability(**truth.keywords, importance=True)
    found = {name: result.indices[name].value for name in truth.indices}
    assert found == pytest.approx(truth.indices, 1e-8, 1e-14)
    np.testing.assert_allclose(values(result.importance, "birnbaum"), truth.birnbaums, 1e-8, 1e-14)

    rates = truth.repairs * truth.chances / (1 - truth.chances)
    (row,) = gpurel.lifetime(**truth.keywords, times=20).curve
    expected = truth.down(-np.expm1(-20 * rates))
    assert row["failure_probability"]["value"] == pytest.approx(expected, 1e-8, 1e-14)

    with monkeypatch.context() as patch:
        patch.setattr(effort, "_DEFAULT_MEMORY", 0)
        ends = gpurel.bounds(**truth.keywords).bounds["unavailability"]
    assert ends["low"] - 1e-14 <= truth.indices["unavailability"] <= ends["high"] + 1e-14


@pytest.mark.parametrize(
    "method", ["masks", "rare", pytest.param("contraction", marks=pytest.mark.slow)]
)
@settings(max_examples=10)
@given(st.data())
def test_samples_hold_the_truth(monkeypatch, method, data):
    truth = Truth(
        data.draw, data.draw(st.sampled_from(KINDS[: 3 if method == "contraction" else 6]))
    )
    if method == "contraction":
        monkeypatch.setattr(contraction, "FEWEST_ELEMENTS", 0)
    method = method.replace("contraction", "rare")
    result = gpurel.availability(**truth.keywords, method=method, trials=4096, seed=1)
    assert all(holds(result.indices[k].to_dict(), v) for k, v in truth.indices.items())


@settings(max_examples=25)
@given(
    st.data(), st.sampled_from(["edges", "both"]), st.sampled_from(["auto", "rare", "masks", ""])
)
def test_supply_is_that_of_every_state(monkeypatch, data, fail, method):
    network = data.draw(multigraphs(5, 7).filter(in_order_of_the_file))
    order = list(dict.fromkeys(network.ends.ravel().tolist()))
    edges, source = network.edge_count, data.draw(st.sampled_from(order))
    fails = [*range(edges), *[edges + node for node in order] * (fail == "both")]
    keywords, groups, chances, repairs = with_groups(data.draw, network, fails)
    for name, row in keywords["node_table"].items():
        row["demand"] = 1 + order.index(int(name))
    place = np.argsort(order)
    groups = [[p if p < edges else edges + place[p - edges] for p in each] for each in groups]
    demands, ends = 1 + np.arange(len(order)), place[network.ends].tolist()
    truth = every_state(ends, demands, [place[source]], chances, repairs, fail, groups=groups)

    keywords |= {"sources": source, "fail": fail, "importance": True, "method": method or "auto"}
    with monkeypatch.context() as patch:
        patch.setattr(feed, "has_extension", lambda: bool(method))
        result = gpurel.supply(**keywords, trials=2048, seed=1, exceed=[2] * bool(method))
    for row in result.exceedance:
        assert holds(row["probability"], truth.chances @ (truth.losses > 2))
    if method in ("auto", ""):
        check_exact(result, truth)
        return
    for row, down, frequency in zip(result.nodes, *truth[:2], strict=True):
        assert holds(row["unavailability"], down)
        assert holds(row["failure_frequency"], frequency)
    assert all(map(holds, (row["birnbaum"] for row in result.importance), truth.birnbaum))


@pytest.mark.parametrize("method", ["auto", "rare"])
def test_a_group_may_reach_into_a_part_that_has_no_source(method):
    graph = nx.MultiGraph([(*ends, {"risks": "duct"}) for ends in ("ab", "ab", "cd")])
    rates = {"mtbf": 90, "mttr": 10}
    result = gpurel.supply(
        graph,
        sources="a",
        risk_table={"duct": rates},
        **rates,
        exceed=[1, 2],
        method=method,
        seed=1,
    )
    assert values(result.nodes, "unavailability") == pytest.approx([0, 0.109, 1, 1])
    assert all(map(holds, (row["probability"] for row in result.exceedance), [1, 0.109]))


def test_pairs_are_as_when_solved_alone():
    pairs = {(0, 24): 1, (0, 7): 1, (0, 12): 1, (3, 9): 1}
    alone = [gpurel.availability(**GRID, terminals=pair).indices for pair in pairs]
    mean = np.mean([each["unavailability"].value for each in alone])
    found = gpurel.availability(**GRID, pairs=pairs)
    assert found.indices["unavailability"].value == pytest.approx(mean, 1e-9)


def test_a_long_route_of_ducts_is_exact():
    # Each hop is two fibres in a duct of its own, so the hops are independent.
    graph = nx.MultiGraph([(hop, hop + 1, {"srlg": hop}) for hop in range(500)] * 2)
    table = {hop: {"failure_probability": 1e-4} for hop in range(500)}
    result = gpurel.availability(graph, risk_table=table, failure_probability=0.01)
    assert result.run.method == "exact"
    assert result.indices["availability"].value == pytest.approx((1 - 1e-4) ** 1000, 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("lost", [0, 2])
def test_contraction_agrees_with_the_sweep(lost):
    keywords = studies.question(closed_ladder(1400), 300, 4e7, mtbf=40_000, lost_nodes=lost)
    exact = gpurel.availability(**keywords, method="exact")
    found = gpurel.availability(**keywords, method="rare", precision=0.05, seed=1)
    assert found.to_dict()["record"]["tallies"][0]["kernel"] == "contraction"
    for name in "unavailability", "failure_frequency":
        assert holds(found.indices[name].to_dict(), exact.indices[name].value)


def test_bounds_find_a_duct_that_outweighs_every_other_cut():
    # The duct alone cuts the node 7 off, with the chance 1e-5. The rest come to 900 q^4 = 9e-10.
    graph = nx.Graph(torus(30).tolist())
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges(7), "duct"), "risks")
    table = {"duct": {"failure_probability": 1e-5}}
    ends = gpurel.bounds(graph, risk_table=table, failure_probability=1e-3).bounds["unavailability"]
    assert 1e-5 <= ends["low"] <= 1e-5 + 9.1e-10 <= ends["high"] <= 5e-3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["masks", "rare"])
def test_all_backends_give_the_same_counts(gpu, method):
    keywords = studies.question(grid_edges(3), 3, 400, mtbf=100, seed=1, lost_nodes=1, trials=1024)
    first, *others = (
        answer_of(
            gpurel.supply(**keywords | {"lost_nodes": 0}, sources=0, method=method, backend=b)
        )
        if method == "rare"
        else answer_of(gpurel.availability(**keywords, method=method, importance=True, backend=b))
        for b in ("numpy", "native", "cuda")
    )
    assert others == [first] * 2


def test_runs_are_merged_only_with_the_same_groups():
    first, second = (
        gpurel.availability(**GRID | {"seed": n}, method="masks", trials=1024) for n in (1, 2)
    )
    assert gpurel.merge([first, second]).run.trials == 2048
    plain = gpurel.availability(**GRID | {"risk_table": None}, method="masks", trials=1024)
    with pytest.raises(gpurel.InputError, match="risks"):
        gpurel.merge([first, plain])


def test_cuts_tables_and_maps_name_the_groups(cli):
    Path("l.csv").write_text("from,to,risks\na,b,=duct\nb,c,=duct\nc,a,\n")
    Path("r.csv").write_text("risk,mtbf,mttr\n=duct,4000,10\n")
    flags = "l.csv", "--risk-table", "r.csv", "--mtbf", 4000, "--mttr", 10, "--importance"
    found = cli("availability", *flags, "--json", "--output", "a.json", "--plot", "a.svg").json
    assert found["cuts"][0]["elements"] == ["=duct"]
    assert found["importance"][-1]["edges"] == [["a", "b"], ["b", "c"]]

    assert cli("report", "a.json", "--output", "a.csv").status == 0
    assert Path("a.csv").read_text("utf-8-sig").splitlines()[-1].startswith("'=duct,")
    (axes, *_) = gpurel.load("a.json").plot().axes
    assert [text.get_text() for text in axes.texts].count("1") == 2


@settings(max_examples=40)
@given(st.data())
def test_inspect_tells_what_each_group_cuts_off(data):
    network = data.draw(multigraphs(9, 12).filter(in_order_of_the_file))
    keywords, groups, *_ = with_groups(data.draw, network, [])
    del keywords["quiet"]

    def largest(failed):
        graph, edges = nx.empty_graph(network.node_count), network.edge_count
        for edge, ends in enumerate(network.ends.tolist()):
            if {edge, edges + ends[0], edges + ends[1]}.isdisjoint(failed):
                graph.add_edge(*ends)
        return max(map(len, nx.connected_components(graph)))

    found = [row["cuts_off"] for row in gpurel.inspect(**keywords)["risks"]]
    assert found == [largest([]) - largest(group) for group in groups]

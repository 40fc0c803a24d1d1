"""`gpurel design`, against tests/data/design.json and against trying everything."""

import itertools
import json

import networkx as nx
import pytest

import gpurel
from gpurel.analyses.designs import additions, placement
from tests.references import CONFIGS, DATA

pytestmark = pytest.mark.usefixtures("native")

*NEW, NOBEL = json.loads((DATA / "design.json").read_text())
# A ring with two spurs.
KITE = nx.Graph([*nx.cycle_graph(5).edges, (0, 5), (5, 6), (2, 7)])


def down(graph, links, **options):
    joined = nx.MultiGraph(graph)
    joined.add_edges_from((int(a), int(b), *rest) for a, b, *rest in links)
    return gpurel.availability(joined, quiet=True, **options).indices["unavailability"].value


@pytest.mark.parametrize("case", NEW, ids=lambda case: case["name"])
def test_new_matches_or_beats_the_reference_and_is_read_back(cli, tmp_path, case):
    path = tmp_path / f"new.{'json' if case['edges'] % 2 else 'csv'}"
    sizes = ["--nodes", case["nodes"], "--edges", case["edges"]]
    found = cli("design", "new", *sizes, "--seed", 1, "--output", path, "--json").json
    read = gpurel.estimate(path, method="exact", levels=range(case["edges"] + 1)).to_dict()
    counts = [int(row["count"]) for row in read["spectrum"]]

    assert read["network"] == found["network"]
    assert (read["network"]["nodes"], len(found["edges"])) == (case["nodes"], case["edges"])
    assert counts <= list(map(int, case["counts"]))
    assert [int(row["count"]) for row in found["cut_counts"]] == counts[: len(found["cut_counts"])]
    assert "not proved" in found["notices"][0]


@pytest.mark.slow
@pytest.mark.parametrize(("nodes", "edges"), [(5, 6), (6, 8), (6, 11), (7, 9), (7, 12)])
def test_new_is_the_best_of_every_small_graph(nodes, edges):
    def counts(links):
        rows = gpurel.estimate(links, method="exact", levels=range(edges + 1)).spectrum.rows()
        return [int(row["count"]) for row in rows]

    rivals = [g for g in nx.graph_atlas_g() if (len(g), len(g.edges)) == (nodes, edges)]
    best = min(counts(g) for g in rivals if min(degree for _, degree in g.degree) >= 2)
    assert counts(gpurel.design_new(nodes=nodes, edges=edges, seed=1, quiet=True).edges) <= best


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nodes", "edges", "smallest_cut"),
    [
        (2, 1, 1),
        (2, 3, 3),
        (9, 8, 1),
        (9, 9, 2),
        (4, 8, 4),
        (30, 150, 10),
        (150, 225, 3),
        (400, 520, 2),
    ],
)
def test_new_has_the_largest_smallest_cut_there_can_be(nodes, edges, smallest_cut):
    result = gpurel.design_new(nodes=nodes, edges=edges, seed=1, quiet=True)
    graph = nx.Graph()
    for one, other in result.edges:
        graph.add_edge(one, other, weight=result.edges.count([one, other]))

    assert (len(graph), len(result.edges)) == (nodes, edges)
    assert nx.stoer_wagner(graph)[0] == smallest_cut


@pytest.mark.parametrize("memory", ["2", "0"])
def test_add_finds_the_reference_link_exactly_or_by_sampling(cli, memory):
    flags = ["--max-memory", memory, "--seed", 1, "--confidence", 0.9999, "--precision", 0.05]
    found = cli("run", CONFIGS / "nobel-eu-add.toml", *flags, "--json").json
    after, before, gain = (
        found["indices"][name] for name in ("unavailability", "unavailability_before", "gain")
    )
    old = gpurel.estimate(NOBEL["network"], mtbf=100, mttr=1).indices["unavailability"].value

    if memory == "2":
        assert sorted(*found["added"]) == NOBEL["added"]
        assert after["low"] == after["high"] == pytest.approx(NOBEL["unavailability"], rel=1e-9)
    # Sampling may take a link that is all but as good.
    assert after["low"] / 1.01 <= NOBEL["unavailability"] <= after["high"] * (1 + 1e-9)
    assert before["low"] * (1 - 1e-9) <= old <= before["high"] * (1 + 1e-9)
    assert gain["low"] / 1.01 <= old - NOBEL["unavailability"] <= gain["high"] * 1.01


@pytest.mark.parametrize("work", [1.2e10, 1e8])
@pytest.mark.parametrize(
    "criterion",
    [
        {},
        {"terminals": [6, 7]},
        {"sources": [3], "lost_nodes": 1},
        {"sources": [3], "max_hops": 4},
        {"fail": "nodes", "lost_nodes": 2},
    ],
    ids=" ".join,
)
def test_add_picks_the_best_of_all_pairs(monkeypatch, criterion, work):
    monkeypatch.setattr(additions, "_WORK", work / 2)
    options = {"failure_probability": 0.02, **criterion}
    result = gpurel.design_add(KITE, seed=1, quiet=True, **options)

    best = min(down(KITE, [pair], **options) for pair in itertools.combinations(KITE, 2))
    assert down(KITE, result.added, **options) == pytest.approx(best)
    assert result.indices["unavailability"].value == pytest.approx(best)


def test_exchanges_undo_a_greedy_first_link(monkeypatch):
    # With one link, the best is a ring through both ends. The spur in the middle then costs more.
    monkeypatch.setattr(additions.Additions, "_try_all", lambda self: False)
    spider = nx.Graph([(0, 1), (1, 2), (2, 3), (1, 4), (2, 5)])
    result = gpurel.design_add(spider, edges=2, failure_probability=0.01, seed=1, quiet=True)

    pairs = itertools.combinations(itertools.combinations([0, 3, 4, 5], 2), 2)
    best = min(down(spider, links, failure_probability=0.01) for links in pairs)
    assert result.indices["unavailability"].value == pytest.approx(best)


@pytest.mark.parametrize("tries_all", [True, False])
def test_add_keeps_to_a_budget_with_each_candidates_own_rates(
    cli, monkeypatch, tmp_path, tries_all
):
    if not tries_all:
        monkeypatch.setattr(additions.Additions, "_try_all", lambda self: False)
    rows = [(6, 7, 9, 0.01), (6, 3, 3.5, 0.2), (7, 4, 2, 0.01), (5, 1, 4, 0.01), (6, 1, 5.5, 0.001)]
    lines = [
        "source;target;Cost;failure_probability",
        *(";".join(map(str, row)).replace(".", ",") for row in rows),
    ]
    (tmp_path / "new.csv").write_text("\n".join(lines))
    nx.write_edgelist(KITE, tmp_path / "kite.txt", data=False)
    flags = ["--candidates", tmp_path / "new.csv", "--budget", 9.5, "--failure-probability", 0.02]
    found = cli("design", "add", tmp_path / "kite.txt", *flags, "--json").json

    sets = (s for size in (1, 2, 3) for s in itertools.combinations(rows, size))
    best = min(
        down(
            KITE,
            [(a, b, {"failure_probability": q}) for a, b, _, q in links],
            failure_probability=0.02,
        )
        for links in sets
        if sum(link[2] for link in links) <= 9.5
    )
    assert sum(found["costs"]) <= 9.5
    assert found["indices"]["unavailability"]["value"] == pytest.approx(best)


def test_add_joins_a_network_that_is_in_pieces(monkeypatch):
    monkeypatch.setattr(additions.Additions, "_try_all", lambda self: False)
    pieces = nx.disjoint_union_all([nx.cycle_graph(3)] * 4)
    result = gpurel.design_add(pieces, edges=4, failure_probability=0.01, seed=1, quiet=True)
    assert result.indices["unavailability"].value < 0.003


@pytest.mark.slow
def test_add_backs_up_the_bridge_of_a_wide_network():
    halves = nx.disjoint_union_all([nx.random_regular_graph(6, 150, seed=1)] * 2)
    halves.add_edge(0, 150)
    result = gpurel.design_add(halves, failure_probability=1e-4, seed=1, precision=0.1, quiet=True)

    assert sorted(int(end) < 150 for end in result.added[0]) == [False, True]
    assert result.indices["unavailability"].value == pytest.approx(1e-8, rel=0.2)


def test_place_finds_seven_and_thirteen_for_the_papers_lan(cli, tmp_path):
    found = cli(
        "run", CONFIGS / "lan-placement.toml", "--json", "--output", tmp_path / "lan.csv"
    ).json
    *_, best, before = json.loads((DATA / "lifetime.json").read_text())

    assert [(row["hub"], row["count"]) for row in found["placement"]] == [("hub1", 7), ("hub2", 13)]
    lives = [found["indices"][name]["value"] for name in ("mttf", "mttf_before")]
    assert lives == pytest.approx([best["mttf"], before["mttf"]], rel=1e-7)
    assert (
        nx.parse_edgelist((tmp_path / "lan.csv").read_text().split()[1:], delimiter=",").degree[
            "hub1"
        ]
        == 9
    )


@pytest.mark.parametrize("tries_all", [True, False])
@pytest.mark.parametrize("needed", [1, 3])
def test_place_is_the_best_of_all_ways_for_unequal_outputs(monkeypatch, needed, tries_all):
    if not tries_all:
        monkeypatch.setattr(placement, "_MOST_CELLS_TO_LIST", 0)
    hubs, outputs = {"a": 30, "b": 9, "c": 12}, {"w": 5, "x": 5, "y": 50, "z": 50}

    def tree(parents):
        links = [("root", hub, {"mtbf": mtbf}) for hub, mtbf in hubs.items()]
        pairs = zip(parents, outputs.items(), strict=True)
        return nx.Graph(links + [(hub, name, {"mtbf": mtbf}) for hub, (name, mtbf) in pairs])

    options = {"sources": "root", "terminals": list(outputs), "lost_nodes": 4 - needed}
    ways = (p for p in itertools.product(hubs, repeat=4) if p[0] <= p[1] and p[2] <= p[3])
    best = max(
        gpurel.lifetime(tree(p), times=1, **options).indices["mttf"].value
        for p in ways
        if max(map(p.count, hubs)) <= 2
    )
    table = {hub: {"Ports": 2} for hub in hubs}
    result = gpurel.design_place(tree("aaaa"), node_table=table, quiet=True, **options)
    assert result.indices["mttf"].value == pytest.approx(best)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("new --nodes 9 --edges 7", "7 edges cannot connect 9 nodes. That takes at least 8."),
        ("new --nodes 1 --edges 7", "--nodes is 1"),
        ("add five-nodes.csv --mtbf 9 --mttr 1 --edges 11", "only 10 candidates"),
        (
            "add five-nodes.csv --mtbf 9 --mttr 1 --budget 3",
            "needs --candidates with a cost column",
        ),
        ("add five-nodes.csv --mtbf 9", "needs --mttr"),
        ("add mesh-unequal.csv", "New links need rates"),
        ("add mesh.csv --mtbf 9 --mttr 1 --source 0 --max-delay 9", "New links need a delay"),
        (
            "add five-nodes.csv --mtbf 9 --mttr 1 --candidates lan-7-13.csv",
            "--candidates: There is no node",
        ),
        (
            "place lan-7-13.csv --source server --ports hub1=7 --ports hub2=9",
            "20 outputs, but only 16 ports",
        ),
        ("place lan-7-13.csv --source server --ports hub1=30 --needed 21", "at most 20"),
        ("place lan-7-13.csv --source server --ports hub1", "HUB=COUNT"),
        ("place lan-7-13.csv --source server", "Name each hub"),
        ("place lan-7-13.csv --ports hub1=30", "with --source"),
        (
            "place lan-7-13.csv --source server --ports hub1=9 --terminal hub2",
            "cannot be an output",
        ),
    ],
)
def test_bad_input_gets_a_clear_message(cli, monkeypatch, arguments, message):
    monkeypatch.chdir(DATA / "networks")
    outcome = cli("design", *arguments.split())
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    "name", ["twenty-nodes-design", "nobel-eu-add", "lan-placement", "lan-lifetime", "pair-bounds"]
)
def test_each_example_prints_what_it_has_when_time_runs_out(cli, name):
    outcome = cli("run", CONFIGS / f"{name}.toml", "--time-limit", 1e-9)
    assert (outcome.status, "not converged" in outcome.out) == (0, True)

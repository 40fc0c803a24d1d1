"""`gpurel availability`: the indices, importance, cuts and pairs."""

import csv
import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import gpurel
from tests.references import DATA, GERMANY50, network_of

CASES = {case["name"]: case for case in json.loads((DATA / "unequal.json").read_text())}
SMALL = [name for name in CASES if "birnbaum" in CASES[name]]
MESH = DATA / "networks" / "mesh-unequal.csv"
# These intervals are four standard errors wide on each side.
SURE = {"confidence": 0.9999, "seed": 1}


def holds(ends, value, width=0.0):
    """And if `width` is not 0, the interval is within that share of the value."""
    ends = ends if isinstance(ends, dict) else ends.to_dict()
    is_narrow = not width or ends["high"] - ends["low"] <= 2 * width * value
    return is_narrow and ends["low"] * (1 - 1e-9) <= value <= ends["high"] * (1 + 1e-9)


def bridge():
    """Wheatstone's, from s to t."""
    graph = nx.Graph()
    links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
    for ends, mtbf, mttr in zip(links, [100, 300, 50, 900, 200], [1, 2, 3, 4, 5], strict=True):
        graph.add_edge(*ends, mtbf=mtbf, mttr=mttr)
    return graph


@pytest.mark.parametrize("name", SMALL)
def test_a_small_network_gets_the_sum_over_all_its_states(cli, name):
    case = CASES[name]
    found = cli("availability", network_of(case), *case["flags"], "--importance", "--json").json

    assert found["run"]["method"] == "exact"
    for index, value in case["indices"].items():
        ends = found["indices"][index]
        assert ends["low"] == ends["value"] == ends["high"] == pytest.approx(value, rel=1e-9)
    birnbaum = [row["birnbaum"]["value"] for row in found["importance"]]
    assert birnbaum == pytest.approx(case["birnbaum"], rel=1e-9)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    ("name", "method"),
    [*itertools.product(CASES, ["rare"]), *itertools.product(SMALL[:2], ["masks"])],
)
def test_sampling_holds_the_exact_indices_and_importance(cli, name, method):
    case = CASES[name]
    flags = ["--method", method, "--precision", 0.15, "--confidence", 0.9999, "--seed", 1]
    found = cli("availability", network_of(case), *case["flags"], *flags, "--importance", "--json")

    assert (found.json["run"]["method"], found.json["run"]["converged"]) == (method, True)
    for index, value in case["indices"].items():
        assert holds(found.json["indices"][index], value, width=0.25), index
    for row, value in zip(found.json["importance"], case.get("birnbaum", ()), strict=False):
        assert holds(row["birnbaum"], value), row


@pytest.mark.parametrize("method", ["exact", "masks"])
def test_the_mean_time_to_failure_follows_from_the_minimal_paths(method):
    # Inclusion and exclusion: a set of edges lasts 1 / (the sum of their rates) on average.
    graph = bridge()
    paths = [set(map(frozenset, path)) for path in nx.all_simple_edge_paths(graph, "s", "t")]
    exact = sum(
        (-1) ** (size + 1) / sum(1 / graph.edges[*edge]["mtbf"] for edge in set().union(*chosen))
        for size in range(1, 5)
        for chosen in itertools.combinations(paths, size)
    )
    found = gpurel.availability(graph, terminals=["s", "t"], method=method, trials=20_000, **SURE)
    assert holds(found.indices["mttf"], exact, width=0.02 if method == "masks" else 1e-12)


@pytest.mark.parametrize(
    "criterion",
    [
        {"fail": "both", "lost_nodes": 1},
        {"fail": "nodes", "terminals": [0, 7], "perfect": [0]},
        {"sources": [0], "max_hops": 3, "lost_nodes": 1},
        {"sources": [0], "terminals": [7], "max_delay": 25},
        {"sources": [0], "terminals": [7], "min_flow": 2},
        {"sources": [0], "directed": True, "lost_nodes": 3},
        {"is_up": lambda working: working[:, :6].sum(axis=1) > 4},
    ],
    ids=lambda criterion: " ".join(criterion),
)
def test_alike_elements_give_the_indices_that_estimate_enumerates(criterion):
    options = {"mtbf": 90, "mttr": 2, "quiet": True, **criterion}
    network = DATA / "networks" / "mesh.csv"
    exact = gpurel.estimate(network, method="exact", **options).indices
    sampled = gpurel.availability(network, method="rare", trials=16384, **SURE, **options).indices

    assert exact["unavailability"].value < 0.5
    for name, index in exact.items():
        assert holds(sampled[name], index.value, width=0.4), name


@pytest.mark.parametrize("method", ["exact", "rare"])
def test_the_likeliest_cuts_of_a_bridge_are_its_four_minimal_ones(method):
    graph = bridge()
    result = gpurel.availability(
        graph, terminals=["s", "t"], importance=True, method=method, precision=0.1, **SURE
    )
    q = {
        f"{a} - {b}": edge["mttr"] / (edge["mttr"] + edge["mtbf"])
        for a, b, edge in graph.edges(data=True)
    }
    cuts = [["a - t", "b - t"], ["s - a", "s - b"]]
    cuts += [["s - a", "a - b", "b - t"], ["s - b", "a - b", "a - t"]]

    assert [cut["elements"] for cut in result.cuts] == cuts
    for found, cut in zip(result.cuts, cuts, strict=True):
        assert found["probability"] == pytest.approx(math.prod(map(q.get, cut)))
    assert min(result.importance, key=lambda row: row["downtime_share_rank"])["name"][-1] == "t"


def test_in_series_the_shares_of_downtime_are_those_of_each_element_alone():
    chain = nx.Graph([(1, 2, {"availability": 0.9}), (2, 3, {"availability": 0.99})])
    rows = gpurel.availability(chain, importance=True).importance

    assert [row["birnbaum"]["value"] for row in rows] == pytest.approx([0.99, 0.9])
    shares = [0.1 * 0.99 / 0.109, 0.01 * 0.9 / 0.109]
    assert [row["downtime_share"]["value"] for row in rows] == pytest.approx(shares)
    assert [(row["birnbaum_rank"], row["downtime_share_rank"]) for row in rows] == [(1, 1), (2, 2)]


@pytest.mark.parametrize("method", ["auto", "exact", "masks", "rare"])
@pytest.mark.parametrize(
    ("chances", "down"), [((0, 0, 0.5), 0), ((1, 1, 0), 1), ((1, 0, 0.25), 0.25), ((0, 0, 0), 0)]
)
def test_chances_of_exactly_0_and_1_are_valid(method, chances, down):
    triangle = nx.cycle_graph(3)
    nx.set_edge_attributes(triangle, dict(zip(triangle.edges, chances, strict=True)), "q")
    result = gpurel.availability(
        triangle,
        columns=["failure_probability=q"],
        importance=True,
        method=method,
        trials=20_000,
        **SURE,
    )
    assert holds(result.indices["unavailability"], down, width=0.1)
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("method", ["exact", "rare"])
def test_the_index_over_pairs_is_their_weighted_mean(cli, tmp_path, method):
    # On a path, a pair is joined while every edge between them works.
    (tmp_path / "links.csv").write_text("source,target,availability\na,b,0.9\nb,c,0.98\n")
    (tmp_path / "pairs.csv").write_text("source,target,weight\na,b,1\na,c,3\n")
    flags = ["--pairs", tmp_path / "pairs.csv", "--method", method, "--confidence", 0.9999]
    found = cli("availability", tmp_path / "links.csv", *flags, "--seed", 1, "--json").json

    assert holds(found["indices"]["unavailability"], 0.25 * 0.1 + 0.75 * 0.118, width=0.011)
    assert [row["weight"] for row in found["pairs"]] == [0.25, 0.75]
    assert all(map(holds, [row["unavailability"] for row in found["pairs"]], [0.1, 0.118]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairs": {("s", "tt"): 1}}, "--pairs: There is no node 'tt'. Did you mean 't'"),
        ({"pairs": {("s", "t"): 0}}, "Every weight is 0"),
        ({"pairs": {("s", "t"): -1}}, "not negative"),
        ({"pairs": {("s", "t"): 1}, "terminals": ["s", "a"]}, "cannot go with it"),
        ({"node_table": {"s": {"mtbf": 1}}}, "Add --fail both"),
        ({"failure_rate_per_length": 1}, "needs a length column"),
        ({"failure_probability": 1.5}, "from 0 to 1"),
    ],
)
def test_a_bad_question_names_its_cause(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.availability(bridge(), **options)


def test_a_network_that_never_fails_has_an_unbounded_life():
    found = gpurel.availability(nx.Graph([(1, 2, {"failure_rate": 0})]), mttr=1)
    assert found.to_dict()["indices"]["mttf"] == {"value": None, "low": None, "high": None}


def test_too_few_hits_are_owned_up_to():
    result = gpurel.availability(
        GERMANY50, failure_rate_per_length=1e-9, mttr=12, method="masks", trials=2000
    )
    assert not result.run.converged
    assert holds(result.indices["unavailability"], 1.643657189385252e-11)
    assert "rely on the intervals" in result.notices[-1]


def test_names_stay_text_in_the_table_and_in_csv(cli, tmp_path):
    (tmp_path / "links.csv").write_text("source,target\n=A1,[red]\n[red],c\n")
    flags = ["--mtbf", 9, "--mttr", 1, "--importance", "--output", tmp_path / "out.csv"]

    assert "=A1 - [red]" in cli("availability", tmp_path / "links.csv", *flags).out
    first, _ = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (first["name"], first["source"], first["birnbaum"]) == ("'=A1 - [red]", "'=A1", "0.9")


@pytest.mark.usefixtures("native")
class TestSavedRuns:
    OPTIONS = {"importance": True, "method": "rare", "trials": 16384}  # noqa: RUF012

    def test_a_result_opens_whole_and_merges(self, tmp_path):
        first = gpurel.availability(MESH, seed=1, output=tmp_path / "a.json", **self.OPTIONS)
        second = gpurel.availability(MESH, seed=2, **self.OPTIONS)
        both = gpurel.merge(tmp_path / "a.json", second)

        assert gpurel.load(tmp_path / "a.json").to_dict() == first.to_dict()
        values = [each.indices["unavailability"].value for each in (first, second)]
        assert both.indices["unavailability"].value == pytest.approx(np.mean(values))
        with pytest.raises(gpurel.InputError, match="share trials"):
            gpurel.merge(first, first)
        with pytest.raises(gpurel.InputError, match="run it again"):
            gpurel.report(first, mttr=3)

    def test_a_checkpoint_goes_on_to_the_unbroken_answer(self, tmp_path):
        options = self.OPTIONS | {"checkpoint": tmp_path / "run", "trials": 32768, "seed": 4}
        gpurel.availability(MESH, **options | {"trials": 16384})
        resumed = gpurel.availability(MESH, **options)
        unbroken = gpurel.availability(MESH, **options | {"checkpoint": None})

        assert resumed.indices["unavailability"] == unbroken.indices["unavailability"]
        assert (resumed.importance, resumed.cuts) == (unbroken.importance, unbroken.cuts)
        with pytest.raises(gpurel.InputError, match="other rates"):
            gpurel.availability(MESH, columns=["mttr=mtbf"], **options)

    def test_numpy_gives_the_same_answer(self):
        native, numpy = (
            gpurel.availability(bridge(), seed=3, backend=backend, **self.OPTIONS).to_dict()
            for backend in ("native", "numpy")
        )
        assert native["record"] == numpy["record"]


@pytest.mark.parametrize(
    "given", [{"sources": 0}, {"terminals": 0}, {"sources": np.array([0, 1])}, {"lost_nodes": 1}]
)
def test_pairs_refuse_any_other_word_on_what_must_be_joined(given):
    with pytest.raises(gpurel.InputError, match="--pairs says which nodes"):
        gpurel.availability(nx.cycle_graph(4), pairs={(1, 2): 1}, failure_probability=0.1, **given)


@pytest.mark.usefixtures("native")
def test_the_sweep_takes_failing_nodes_with_no_shared_risks():
    """Plain masks are the source. A bias of 2% would leave their 99.9% interval."""
    question = {"terminals": [(0, 0), (4, 4)], "fail": "both", "mtbf": 100, "mttr": 10}
    grid = nx.grid_2d_graph(5, 5)
    exact = gpurel.availability(grid, method="exact", **question).indices
    masks = gpurel.availability(
        grid, method="masks", trials=10**6, seed=1, confidence=0.999, **question
    ).indices
    for name in "unavailability", "failure_frequency":
        assert masks[name].low < exact[name].low == exact[name].high < masks[name].high


@pytest.mark.usefixtures("native")
def test_a_failing_node_with_no_link_has_no_importance():
    graph = nx.path_graph(3)
    graph.add_node("apart")
    result = gpurel.availability(
        graph, terminals=[0, 2], fail="nodes", failure_probability=0.1, importance=True
    )
    # Three nodes in series.
    found = [row["birnbaum"]["value"] for row in result.importance]
    assert found == pytest.approx([0.81, 0.81, 0.81, 0])

"""`gpurel bounds`. With no memory for an exact answer, it must rely on paths and cuts."""

import itertools
import json
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpurel
from gpurel.kernels.encoding import encode
from gpurel.methods.bounds import search
from gpurel.methods.exact import circuit
from gpurel.methods.structure import verdict
from gpurel.model.chances import Chances
from tests import criteria_oracle
from tests.references import DATA, GERMANY50, SPECTRA, network_of

RARE = [case for case in json.loads((DATA / "rare.json").read_text()) if "indices" in case]
GRID = nx.grid_2d_graph(30, 30)
CHANCES = [1e-9, 1e-3, 0.02, 0.3, 0.9]


def ends(result):
    return tuple(result.bounds["unavailability"].values())


@pytest.fixture(params=["compiled", "scipy"])
def either_way(request, monkeypatch):
    if request.param == "compiled":
        request.getfixturevalue("native")
    else:
        for module in circuit, search:
            monkeypatch.setattr(module, "has_extension", lambda: False)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("kind", criteria_oracle.KINDS)
@given(data=st.data())
@settings(max_examples=20)
def test_every_step_holds_networkx_sum_over_all_states(kind, data):
    network, criterion = data.draw(criteria_oracle.cases(kind))
    problem = encode(network, criterion := replace(criterion, series=False))
    owners = problem.owners.tolist()
    # Only a few may change state, which keeps the sum short.
    down = np.array([data.draw(st.sampled_from([*CHANCES, 0, 1])) for _ in owners])
    down[7:] = 0
    names = [o if o < network.edge_count else network.names[o - network.edge_count] for o in owners]
    truth = 0.0
    for failed in itertools.product([False, True], repeat=len(down[:7])):
        if not criteria_oracle.is_up(network, criterion, set(itertools.compress(names, failed))):
            truth += math.prod(np.where(failed, down[:7], 1 - down[:7]))
    if verdict.is_down(problem, down == 1) or not verdict.is_down(problem, down > 0):
        assert truth == pytest.approx(round(truth), abs=1e-12)
        return
    for low, high in search.narrowing(problem, Chances(down, 1 - down), lambda: None):
        assert -math.expm1(high) * (1 - 1e-9) <= truth <= -math.expm1(low) * (1 + 1e-9)


@st.composite
def meshes(draw):
    """Larger than NetworkX can sum over, and well joined, so that paths and cuts overlap."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    fail = draw(st.sampled_from(["edges", "edges", "nodes", "both"]))
    size = int(random.integers(4, 11 if fail == "nodes" else 7))
    graph = nx.cycle_graph(size, nx.MultiDiGraph)
    while len(graph.edges) < {"edges": 16, "nodes": 2 * size, "both": 16 - size}[fail]:
        graph.add_edge(*random.choice(size, 2, replace=False).tolist())
    chances = draw(st.sampled_from([[1e-4], [0.1], [0.5], CHANCES]))
    for _, _, cells in graph.edges(data=True):
        cells.update(failure_probability=random.choice(chances))
        cells.update(delay=random.integers(4), capacity=random.integers(1, 4))
    options = {"fail": fail, "directed": draw(st.booleans()), "quiet": True}
    if fail != "edges":
        options["node_table"] = {n: {"failure_probability": random.choice(chances)} for n in graph}
        options["perfect"] = draw(st.sampled_from([[], [0, 2]]))
    limits = [{}, {"max_hops": 3}, {"max_delay": 5}, {"min_flow": 3}]
    options |= draw(st.sampled_from([{}, {}, *({"sources": [0]} | limit for limit in limits)]))
    options["terminals"] = draw(st.sampled_from([[], [2, 3], [1, 2, 3]]))
    if "min_flow" not in options:
        options["lost_nodes"] = draw(st.sampled_from([0, 0, 1, 2]))
    return graph, options


@pytest.mark.slow
@pytest.mark.usefixtures("either_way")
@given(meshes())
@settings(max_examples=80)
def test_the_bounds_hold_the_exact_answer(mesh):
    graph, options = mesh
    exact = gpurel.availability(graph, method="exact", **options).indices
    for name, found in gpurel.bounds(graph, max_memory=0, **options).bounds.items():
        assert found["low"] * (1 - 1e-12) <= exact[name].value <= found["high"] * (1 + 1e-12)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("case", RARE, ids=lambda case: case["name"])
def test_tiny_reference_values_lie_between_and_are_exact_where_that_is_cheap(case):
    (expected,) = case["indices"]
    options = case["criterion"] | {
        "failure_rate": expected["failure_rate"],
        "mttr": 1,
        "quiet": True,
    }
    truth = expected["unavailability"]
    low, high = ends(gpurel.bounds(network_of(case), max_memory=0, **options))

    assert truth / 5 < low <= truth * (1 + 1e-9)
    assert truth * (1 - 1e-9) <= high < truth * (1e6 if "lost" in case["name"] else 1000)
    low, high = ends(gpurel.bounds(network_of(case), **options))
    assert low == high == pytest.approx(truth, rel=1e-9, abs=0)


@pytest.mark.usefixtures("native")
def test_a_grid_is_bounded_closely():
    (expected, *_) = SPECTRA["grid-8x8"]["indices"]
    options = {name: expected[name] for name in ("failure_rate", "repair_rate")}
    low, high = ends(gpurel.bounds(network_of(SPECTRA["grid-8x8"]), max_memory=0, **options))
    assert high / 1.5 < low < expected["unavailability"] < high


def test_disjoint_paths_and_cuts_give_the_textbook_products(either_way):
    # Wheatstone's bridge has two disjoint paths and two disjoint cuts, each of two edges.
    bridge = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
    found = gpurel.bounds(bridge, terminals=["s", "t"], failure_probability=0.1, max_memory=0)
    low, high = found.bounds["availability"].values()
    assert 1 - (1 - 0.9**2) ** 2 - 1e-9 < low < 0.97848 < high < (1 - 0.1**2) ** 2 + 1e-9


# The grid's four corners alone give 4e-6.
@pytest.mark.usefixtures("native")
@pytest.mark.parametrize(
    ("require", "verdict"),
    [
        ("0.9999", "meets"),
        ("99.99%, 99.9999%", "meets"),
        ("0.999999", "fails"),
        ("0.9,0.9999", "exceeds"),
        ("0.9999958", "undecided"),
        ("1", "fails"),
    ],
)
def test_a_verdict(cli, tmp_path, require, verdict):
    nx.write_edgelist(nx.convert_node_labels_to_integers(GRID), tmp_path / "grid", data=False)
    flags = ["bounds", tmp_path / "grid", "--failure-probability", 1e-3, "--require", require]
    found = cli(*flags, "--json").json

    assert found["verdict"] == verdict
    assert found["availability"]["low"] < 1 - 4.11e-6 < found["availability"]["high"] + 2e-8
    assert f"Verdict: {verdict}" in cli(*flags).out


def test_it_stops_once_the_verdict_is_settled(monkeypatch):
    monkeypatch.setattr(search.routes, "by_trees", pytest.fail)
    assert gpurel.bounds(GRID, failure_probability=0.1, require=0.99).verdict == "fails"


@pytest.mark.parametrize(
    ("require", "verdict"),
    [(0.99, "meets"), ((0.9, 0.99), "meets"), (0.990001, "fails"), ((0, 0.98999), "exceeds")],
)
def test_an_answer_that_equals_the_requirement_meets_it(require, verdict):
    wire = nx.Graph([(1, 2, {"availability": 0.99})])
    assert gpurel.bounds(wire, require=require).verdict == verdict


def test_more_nines_than_a_float_holds():
    options = {"network": nx.cycle_graph(3), "failure_probability": 1e-10}
    verdicts = [gpurel.bounds(require=f"0.{'9' * n}", **options).verdict for n in (19, 20)]
    assert verdicts == ["meets", "fails"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": 99.9}, "from 0 to 1, such as 0.999 or 99.9%"),
        ({"require": "0.99,0.9"}, "lower availability must come first"),
        ({"require": "0.1,0.2,0.3"}, "MIN or MIN,MAX"),
        ({"require": "high"}, "not a finite number"),
        ({"mttr": None}, "need an mttr column"),
        ({"is_up": lambda working: working.all(axis=1)}, "a function of your own"),
    ],
)
def test_a_bad_question_names_its_cause(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.bounds(GERMANY50, **{"mtbf": 9, "mttr": 1} | options)


def test_out_of_time_it_gives_what_still_holds():
    result = gpurel.bounds(GRID, failure_probability=1e-3, time_limit=1e-9)
    assert (ends(result), result.run.converged) == ((0, 1), False)
    assert "--time-limit ran out" in result.notices[-1]


def test_a_result_is_saved_as_json_or_csv(tmp_path):
    options = {"failure_probability": 1e-3, "require": 0.999999}
    result = gpurel.bounds(GRID, output=tmp_path / "a.json", **options)
    gpurel.report(tmp_path / "a.json", output=tmp_path / "a.csv")

    assert gpurel.load(tmp_path / "a.json").to_dict() == result.to_dict()
    low, high = ends(result)
    assert (tmp_path / "a.csv").read_text().split()[::2] == [
        "index,low,high,verdict",
        f"unavailability,{low},{high},fails",
    ]

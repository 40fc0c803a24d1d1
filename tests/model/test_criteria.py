"""Terminals, sources, limits and failing nodes, as a user gives them."""

import json

import networkx as nx
import numpy as np
import pytest

import gpurel
from tests.references import DATA, GERMANY50, network_of, true_z

pytestmark = pytest.mark.usefixtures("no_sweep")

CASES = {case["name"]: case for case in json.loads((DATA / "criteria.json").read_text())}
MESH = DATA / "networks" / "mesh.csv"


@pytest.mark.parametrize("name", [name for name in CASES if "germany50" not in name])
def test_exact_gives_the_counts_of_a_sum_over_all_states(cli, name):
    case = CASES[name]
    levels = f"0-{len(case['counts']) - 1}"
    flags = [*case["flags"], "--method", "exact", "--levels", levels, "--json"]
    rows = cli("estimate", network_of(case), *flags).json["spectrum"]
    assert [row["count"] for row in rows] == case["counts"]


@pytest.mark.slow
@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("method", ["auto", "masks", "orderings", "rare"])
@pytest.mark.parametrize("name", CASES)
def test_sampling_agrees_with_the_exact_counts(cli, name, method):
    case = CASES[name]
    flags = ["--method", method, "--trials", 20_000, "--seed", 1, "--confidence", 0.99999]
    rows = cli("estimate", network_of(case), *case["flags"], *flags, "--json").json["spectrum"]
    z = true_z(case)
    # These intervals are 4.4 standard errors wide on each side: about 0.015 at the most.
    assert all(row["low"] <= z[row["i"]] <= row["high"] < row["low"] + 0.06 for row in rows)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terminals": ["0", "77"]}, "no node '77'. Did you mean '7'"),
        ({"terminals": "0"}, "nothing to connect to"),
        ({"terminals": [0, 7], "max_hops": 2}, "Name one with --source"),
        ({"sources": 0, "max_hops": 2, "max_delay": 3}, "cannot be combined"),
        ({"sources": 0, "max_hops": 0}, "--max-hops is 0"),
        ({"sources": 0, "max_delay": -1}, "cannot be negative"),
        ({"sources": 0, "min_flow": 2, "lost_nodes": 1}, "--lost-nodes cannot go with it"),
        ({"sources": 0, "terminals": [0, 7], "min_flow": 2}, "cannot be a terminal too: '0'"),
        ({"sources": range(10)}, "none is left to reach"),
        ({"perfect": 0}, "Add --fail nodes"),
        ({"fail": "nodes", "perfect": range(10)}, "nothing can fail"),
        ({"fail": "links"}, "one of: edges, nodes, both"),
        ({"fail": "nodes", "levels": 11}, "only 10 elements can fail"),
    ],
)
def test_a_bad_criterion_names_its_cause(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(MESH, **options)


def two_routes(tmp_path, first, second, heading="delay"):
    """a to c directly, with a delay of 9, or through b."""
    path = tmp_path / "links.csv"
    path.write_text(f"source;target;{heading}\na;b;{first}\nb;c;{second}\na;c;9\n")
    return path


@pytest.mark.parametrize(
    ("first", "second", "limit", "is_within"),
    [("0.1", "0.2", 0.3, True), ("0,1", "0,2", 0.3, True), ("0.1", "0.2000001", 0.3, False)],
)
def test_delays_add_up_as_decimals(tmp_path, first, second, limit, is_within):
    path = two_routes(tmp_path, first, second)
    result = gpurel.estimate(path, sources="a", terminals="c", max_delay=limit)
    assert result.spectrum.z[0] == (0 if is_within else 1)


@pytest.mark.parametrize("written", ["1200.5", "1,200.5", "1.200,5", "1 200,5", "1.2005E3"])
def test_thousands_separators_make_no_difference(tmp_path, written):
    path = two_routes(tmp_path, written, "inf", "capacity")
    found = [
        gpurel.estimate(path, sources="a", terminals="c", min_flow=flow)
        for flow in (1209.5, 1209.6)
    ]
    assert [result.spectrum.z[0] for result in found] == [0, 1]


@pytest.mark.parametrize(
    ("cell", "heading", "message"),
    [
        ("n/a", "delay", "from 'a' to 'b' has the delay 'n/a'"),
        ("", "delay", "has the delay ''"),
        ("-1", "delay", "not negative"),
        ("1,500", "delay", "decimal comma or a thousands separator"),
        ("1", "latency", "no delay column. It has 'latency'. To use another, give --column delay="),
    ],
)
def test_a_bad_column_names_its_cause(tmp_path, cell, heading, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(two_routes(tmp_path, cell, 1, heading), sources="a", max_delay=5)


def test_nodes_of_a_networkx_graph_go_by_their_own_keys():
    # Each of the 2 by 2 ways to cut both sides of a square parts its opposite corners.
    square = nx.grid_2d_graph(2, 2)
    both = gpurel.estimate(square, terminals=[(0, 0), (1, 1)])
    one = gpurel.estimate(square, sources=(0, 0), terminals=(1, 1))
    assert both.spectrum.z.tolist() == one.spectrum.z.tolist() == [0, 0, 4 / 6, 1]


def test_a_criterion_is_saved_and_is_part_of_what_must_match(cli, tmp_path):
    options = {
        "fail": "both",
        "terminals": ["Koeln", "Berlin"],
        "trials": 500,
        "mtbf": 9,
        "mttr": 1,
    }
    result = gpurel.estimate(GERMANY50, seed=1, output=tmp_path / "a.json", **options)
    other = gpurel.estimate(GERMANY50, seed=2, **options | {"terminals": ["Berlin", "Koeln"]})

    assert result.network["elements"] == 138
    assert gpurel.load(tmp_path / "a.json").to_dict() == result.to_dict()
    assert gpurel.merge(tmp_path / "a.json", other).run.trials == 1000
    with pytest.raises(gpurel.InputError, match="another criterion: --fail edges, not both"):
        gpurel.merge(result, gpurel.estimate(GERMANY50, **options | {"fail": "edges"}))
    table = cli("report", tmp_path / "a.json").out
    assert "Up while all terminals are connected" in table
    assert "Smallest cuts: 2 of 1 element." in table


def test_a_weaker_edge_is_several_elements_whose_inner_nodes_do_not_count(tmp_path):
    # Two of a triangle's sides must fail: 3 · 1 + 3 · 1 + 1 · 1 pairs, and all but one triple.
    path = tmp_path / "links.csv"
    path.write_text("source,target,series\na,b,3\nb,c,\nc,a,1\n")
    result = gpurel.estimate(path)

    assert [row["count"] for row in result.spectrum.rows()] == ["0", "0", "7", "9", "5"]
    assert "5 elements can fail" in result.notices[0]
    path.write_text("source,target,series\na,b,1.5\n")
    with pytest.raises(gpurel.InputError, match=r"from 'a' to 'b' has the series '1.5'"):
        gpurel.estimate(path)


@pytest.mark.parametrize("method", ["auto", "exact", "masks", "orderings", "rare"])
def test_a_function_of_the_users_own_is_a_criterion(method):
    def first_edge_or_most_nodes(working):
        return working[:, 0] | (working[:, 15:].sum(axis=1) >= 3)

    options = {"fail": "both", "perfect": range(6), "failure_probability": 0.1, "seed": 1}
    result = gpurel.estimate(
        MESH,
        is_up=first_edge_or_most_nodes,
        method=method,
        trials=3000,
        confidence=0.9999,
        **options,
    )
    found, exact = result.indices["unavailability"], 0.1 * (1 - 0.9**4 - 4 * 0.1 * 0.9**3)

    assert found.low * (1 - 1e-9) <= exact <= found.high * (1 + 1e-9) < 2 * exact
    assert result.run.backend == "numpy"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"is_up": lambda working: ~working.all(axis=1)}, "must be monotone"),
        ({"is_up": lambda working: working.sum(axis=1)}, "must return a boolean for each"),
        ({"is_up": "connected"}, "not a function"),
        ({"lost_nodes": 1}, "the whole criterion"),
        ({"backend": "native"}, "cannot run on native"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "cannot go to a cluster"),
    ],
)
def test_a_function_that_cannot_serve_is_refused(options, message):
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.estimate(MESH, **{"is_up": lambda working: working.all(axis=1)} | options)


def test_a_config_lists_its_terminals(cli, tmp_path):
    config = tmp_path / "job.toml"
    config.write_text(f"command = 'estimate'\nnetwork = '{MESH}'\nterminals = [0, 7]\n")
    z = [row["z"] for row in cli("run", config, "--json").json["spectrum"]]
    assert np.array_equal(z, true_z(CASES["two terminals"])[: len(z)])


def test_a_function_of_your_own_keeps_the_fingerprint_that_its_saved_trials_have():
    result = gpurel.estimate(nx.complete_graph(4), is_up=lambda working: working.all(axis=1))
    # As the release of format 1 gives it.
    assert result.to_dict()["record"]["fingerprint"].startswith("0ace4bbf41d337fb57acfefcdc396135")

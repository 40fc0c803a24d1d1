"""No silent wrong answer, no figure that means nothing, and no result lost."""

import itertools
import json
import math
import re
import subprocess
from pathlib import Path

import networkx as nx
import pytest

import gpurel
from bench import necks
from gpurel.analyses import saving
from gpurel.methods.estimators.tempering import strong_cuts
from gpurel.output.plots import gallery
from gpurel.runs import watch
from tests.command_line import COMMAND
from tests.references import FIVE_NODES

MIXED = [
    ("s", "a", "yes"),
    ("b", "a", "no"),
    ("s", "c", "yes"),
    ("b", "c", "no"),
    ("b", "t", "yes"),
]
MIXED += [("t", "s", "yes"), ("t", "c", "no")]


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "links.csv").write_text(text)
        return tmp_path / "links.csv"

    return write


def by_networkx(is_up, chance):
    down = 0.0
    for works in itertools.product([False, True], repeat=len(MIXED)):
        graph = nx.DiGraph()
        graph.add_nodes_from("sabct")
        for a, b, is_one_way in itertools.compress(MIXED, works):
            graph.add_edges_from([(a, b), (b, a)][: 1 if is_one_way == "yes" else 2], capacity=1)
        down += (not is_up(graph)) * math.prod(1 - chance if each else chance for each in works)
    return down


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize(
    ("criterion", "is_up"),
    [
        ({}, nx.is_strongly_connected),
        ({"sources": "s"}, lambda graph: len(nx.descendants(graph, "s")) == 4),
        ({"sources": "s", "max_hops": 2}, lambda graph: len(nx.ego_graph(graph, "s", 2)) == 5),
        ({"sources": "s", "max_delay": 2}, lambda graph: len(nx.ego_graph(graph, "s", 2)) == 5),
        (
            {"sources": "s", "terminals": "t", "min_flow": 2},
            lambda graph: nx.maximum_flow_value(graph, "s", "t") >= 2,
        ),
    ],
    ids=["strong", "reach", "hops", "delay", "flow"],
)
def test_a_two_way_link_among_one_way_ones_is_one_element(save, criterion, is_up, backend):
    path = save(
        "from,to,directed,delay,capacity\n" + "".join(f"{a},{b},{w},1,1\n" for a, b, w in MIXED)
    )
    options = {"directed": True, "failure_probability": 0.1, "backend": backend, **criterion}
    expected, ranked = (
        by_networkx(is_up, 0.1),
        gpurel.availability(path, importance=True, **options),
    )
    sampled = gpurel.availability(path, method="rare", trials=16384, seed=1, **options)
    ends = gpurel.bounds(path, max_memory=0, **options).bounds["unavailability"]

    for result in ranked, gpurel.estimate(path, **options):
        assert result.indices["unavailability"].value == pytest.approx(expected, rel=1e-12)
    # Its standard error is about 2%.
    assert sampled.indices["unavailability"].value == pytest.approx(expected, rel=0.08)
    assert ends["low"] <= expected <= ends["high"]
    assert [row["name"] for row in ranked.importance][:2] == ["s -> a", "b - a"]


def test_directed_on_an_undirected_network_and_its_lack_on_a_directed_one_get_notices():
    found = gpurel.estimate(nx.path_graph(3), directed=True, failure_probability=0.1)
    assert found.indices["unavailability"].value == pytest.approx(0.19)
    assert "--directed changes nothing" in found.notices[0]
    assert "give --directed" in gpurel.estimate(nx.DiGraph([(1, 2)]), sources=2).notices[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "lacks 'x', 'y'. So Z_0 = 1.*spelt in two ways.*--keep-out.*--largest-component"),
        ({"terminals": ["a", "b", "y"]}, "No route joins 'y' to the others"),
        ({"sources": "x", "terminals": "c"}, "No route joins 'c' to a source"),
        ({"sources": "b", "terminals": "a", "directed": True}, "from a source to 'a' along"),
        ({"terminals": ["a", "b"], "directed": True}, "both ways between.*leave out --directed"),
        ({"sources": "a", "terminals": "c", "max_hops": 1}, "to 'c' are over.*--max-hops 2"),
        ({"sources": "a", "terminals": "c", "max_delay": 4}, "to 'c' are over.*--max-delay 5"),
        ({"sources": "a", "terminals": "c", "min_flow": 1}, "At most 0 can.*is 0 on 1 of the 3"),
        ({"sources": "a", "terminals": "b", "min_flow": 9}, "At most 4 can flow"),
        ({"pairs": {("a", "b"): 1, ("a", "x"): 1}}, "down for 1 pair.*joins 'x' to a source"),
    ],
)
def test_a_network_that_starts_out_down_says_why(save, options, words):
    path = save("from,to,capacity,delay,status\na,b,4,2,1\nb,c,0,3,1\nx,y,1,1,1\nc,x,1,1,0\n")
    for analysis in [gpurel.availability, gpurel.estimate, gpurel.bounds][
        : 1 if "pairs" in options else 3
    ]:
        notices = analysis(path, failure_probability=0.1, **options).notices
        assert re.search(words, " ".join(notices))


@pytest.mark.slow
def test_values_that_the_trials_do_not_support_are_marked_and_not_printed(cli, tmp_path):
    nx.write_edgelist(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40, periodic=True)),
        path := tmp_path / "torus",
        data=False,
    )
    words = ["--lost-nodes", 2, "--mtbf", 4000, "--mttr", 10, "--trials", 2000, "--seed", 1]
    table = cli("estimate", path, *words, "--output", tmp_path / "a.json").out
    saved, result = json.loads((tmp_path / "a.json").read_text()), gpurel.load(tmp_path / "a.json")

    assert [name for name, ends in saved["indices"].items() if ends.get("supported", True)] == [
        "mttf"
    ]
    assert [name for name, index in result.indices.items() if index.supported] == ["mttf"]
    assert "supported=False" in repr(result.indices["unavailability"])
    assert [row.get("supported", True) for row in saved["spectrum"]] == [*result.spectrum.supported]
    assert result.spectrum.supported[[3, 10, -1]].tolist() == [True, False, True]
    assert saved["limits"]["smallest_cut"]["supported"] is False
    assert re.search("Mean down time +not known", table)
    assert "no repair" in table
    assert "e+" not in table

    ranked = cli("availability", path, *words, "--method", "masks", "--importance", "--json").json
    assert ranked["importance"][0]["downtime_share"]["supported"] is False


@pytest.mark.slow
@pytest.mark.parametrize("finds_the_cut", [True, False])
def test_the_interval_holds_a_cut_of_strong_links(native, monkeypatch, finds_the_cut):
    # The truth is a sum over the small cuts. Without its neck, it would be a quarter as large.
    graph = necks.joined_tori(15, 1e-5, [[1e-12] * 3])
    truth = 1e-36 + necks.small_cuts(graph, [3, 4])
    if not finds_the_cut:
        monkeypatch.setattr(strong_cuts, "sampled_cuts", lambda *_: ())
    for seed in range(2):
        result = gpurel.availability(graph, lost_nodes=2, method="rare", trials=8192, seed=seed)
        found = result.indices["unavailability"]
        assert found.low < truth < found.high
        assert (found.supported, result.run.converged) == (False, False)
        assert "cannot rule out" in result.notices[-1]
        # Its spread is about 25%.
        assert not finds_the_cut or found.value == pytest.approx(truth, rel=0.6)


def test_a_network_that_needs_all_nodes_leaves_no_room_for_a_smaller_cut_than_it_has(native):
    torus = nx.grid_2d_graph(30, 30, periodic=True)
    result = gpurel.availability(torus, failure_probability=1e-6, precision=0.2, seed=1)
    # One node's four links are the only cuts that count.
    assert result.indices["unavailability"].value == pytest.approx(900e-24, rel=0.2)
    assert result.run.converged
    assert result.run.trials <= 100_000


@pytest.mark.parametrize(
    ("keyword", "name", "where", "error"),
    [
        ("output", "a.json", (saving, "replace_file"), OSError(28, "No space left on device")),
        ("plot", "a.png", (gallery, "gallery"), MemoryError()),
    ],
)
def test_an_error_in_saving_carries_the_result(tmp_path, monkeypatch, keyword, name, where, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(*where, fail)
    with pytest.raises(gpurel.BackendError, match="could not be saved") as caught:
        gpurel.estimate(FIVE_NODES, **{keyword: tmp_path / name})
    # Tkachev, Table 1
    assert caught.value.result.spectrum.z[2] == 2 / 21


@pytest.mark.parametrize("command", ["estimate", "inspect"])
def test_a_full_standard_output_gets_one_line(command):
    if not Path("/dev/full").exists():
        pytest.skip("there is no /dev/full")
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [*COMMAND, command, FIVE_NODES], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 1
    assert done.stderr == "Error: standard output could not be written: No space left on device.\n"


@pytest.mark.slow
def test_a_design_and_the_runs_that_measure_it_share_one_time_limit(monkeypatch):
    looks = itertools.count()
    # Each look at the clock takes a second.
    monkeypatch.setattr(watch, "monotonic", lambda: next(looks))
    grid = nx.grid_2d_graph(30, 30)
    gpurel.design_add(grid, failure_probability=0.01, precision=1e-4, time_limit=60, seed=1)
    assert 50 < next(looks) < 75

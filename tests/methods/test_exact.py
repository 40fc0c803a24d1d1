"""The frontier sweep and the reductions, against tests/data and against sums over all states."""

import itertools
import json
import math
import signal
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gpurel
from gpurel.methods.exact import circuit
from gpurel.methods.targets import levels as levels_target
from gpurel.runs import watch
from tests.oracles import multigraphs
from tests.references import DATA, GERMANY50, INDEX_NAMES, SPECTRA, network_of, rates_of

pytestmark = pytest.mark.usefixtures("native")

RARE = [case for case in json.loads((DATA / "rare.json").read_text()) if "indices" in case]
UNEQUAL = json.loads((DATA / "unequal.json").read_text())
TERMINALS = next(c for c in json.loads((DATA / "criteria.json").read_text()) if "50" in c["name"])


def assert_exact(result, expected):
    names = [name for name in INDEX_NAMES if name in expected]
    assert names
    for name in names:
        found = result["indices"][name]
        assert found["low"] == found["value"] == found["high"]
        assert found["value"] == pytest.approx(expected[name], rel=1e-9, abs=0), name


@pytest.mark.parametrize("case", [*SPECTRA.values(), TERMINALS], ids=lambda case: case["name"])
def test_every_reference_count(cli, case):
    flags = case.get("flags") or ["--lost-nodes", case["lost_nodes"]]
    for expected in case["indices"]:
        rates = [
            "--failure-rate",
            expected["failure_rate"],
            "--repair-rate",
            expected["repair_rate"],
        ]
        levels = ["--levels", f"0-{len(case['counts']) - 1}"]
        found = cli(
            "estimate", network_of(case), *flags, *rates, *levels, "--method", "exact", "--json"
        )

        assert [row["count"] for row in found.json["spectrum"]] == case["counts"]
        assert_exact(found.json, expected)


@pytest.mark.slow
@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
@pytest.mark.parametrize("case", RARE, ids=lambda case: case["name"])
def test_every_rare_reference_index(case, analysis):
    (expected,) = case["indices"]
    options = case["criterion"] | rates_of(expected)
    result = analysis(network_of(case), method="exact", quiet=True, **options)
    assert_exact(result.to_dict(), expected)


@pytest.mark.parametrize("case", UNEQUAL, ids=lambda case: case["name"])
def test_every_unequal_reference_index(cli, case):
    found = cli("availability", network_of(case), *case["flags"], "--method", "exact", "--json")
    assert_exact(found.json, case["indices"])


@st.composite
def questions(draw):
    """A graph whose edges have rates, a criterion, and NetworkX's verdict on each state."""
    network = draw(multigraphs(most_nodes=7, most_edges=9))
    nodes, edges = range(network.node_count), list(map(tuple, network.ends.tolist()))
    some = st.lists(st.sampled_from(nodes), min_size=1, max_size=4, unique=True)
    sources = draw(st.just([]) | some.map(lambda chosen: chosen[:2]))
    terminals = [node for node in draw(st.just([]) | some) if node not in sources]
    wanted = set(terminals or nodes) - set(sources)
    lost = draw(st.sampled_from([0, 0, 0, 1, 2]))
    assume(len(wanted) - lost >= 2 - bool(sources))
    graph = nx.empty_graph(nodes, nx.MultiGraph)
    for ends in edges:
        graph.add_edge(*ends, mtbf=draw(st.sampled_from([1, 7, 50, 10**9])), mttr=2)
    edges = list(graph.edges())

    def is_up(works):
        left = nx.empty_graph(nodes)
        left.add_edges_from([*itertools.compress(edges, works), *itertools.pairwise(sources)])
        parts = [part for part in nx.connected_components(left) if part >= set(sources)]
        return max(len(part & wanted) for part in parts) >= len(wanted) - lost

    verdicts = {works: is_up(works) for works in itertools.product([0, 1], repeat=len(edges))}
    return graph, {"sources": sources, "terminals": terminals, "lost_nodes": lost}, verdicts


@given(questions())
@settings(max_examples=60)
def test_the_sweep_counts_what_enumeration_does(monkeypatch, question):
    graph, criterion, verdicts = question
    monkeypatch.setattr(levels_target, "_LEAST_COST_TO_SWEEP", 0)
    levels = range(len(graph.edges) + 1)
    found = gpurel.estimate(graph, method="exact", levels=levels, quiet=True, **criterion).to_dict()

    down = [works.count(0) for works, is_up in verdicts.items() if not is_up]
    assert [int(row["count"]) for row in found["spectrum"]] == list(map(down.count, levels))
    assert not found["record"]["tallies"] or len(set(verdicts.values())) == 1


@pytest.mark.slow
@given(questions())
@settings(max_examples=80)
def test_reductions_change_no_index_importance_or_cut(question):
    graph, criterion, verdicts = question
    assume(len(set(verdicts.values())) == 2)
    mtbfs = [mtbf for _, _, mtbf in graph.edges(data="mtbf")]
    q = [Fraction(2, mtbf + 2) for mtbf in mtbfs]
    chance = {
        works: math.prod(1 - q[j] if up else q[j] for j, up in enumerate(works))
        for works in verdicts
    }

    def flipped(works, j):
        return (*works[:j], 1 - works[j], *works[j + 1 :])

    down = [works for works in verdicts if not verdicts[works]]
    essential = {w: [j for j in range(len(q)) if verdicts[flipped(w, j)]] for w in down}
    birnbaum = [sum(chance[w] for w in down if j in essential[w]) / q[j] for j in range(len(q))]
    cuts = [math.prod(q[j] for j in essential[w]) for w in down if len(essential[w]) == w.count(0)]
    life = dict.fromkeys(verdicts, 0.0)
    for works in filter(verdicts.get, sorted(verdicts, key=sum)):
        rates = {j: 1 / mtbf for j, mtbf in enumerate(mtbfs) if works[j]}
        later = sum(rate * life[flipped(works, j)] for j, rate in rates.items())
        life[works] = (1 + later) / sum(rates.values())

    result = gpurel.availability(graph, method="exact", importance=True, quiet=True, **criterion)
    expected = {
        "unavailability": float(sum(map(chance.get, down))),
        "failure_frequency": float(sum(b * each / 2 for b, each in zip(birnbaum, q, strict=True))),
        "mttf": life[(1,) * len(q)],
    }
    assert_exact(result.to_dict(), expected)
    found = [row["birnbaum"]["value"] for row in result.importance]
    assert found == pytest.approx(list(map(float, birnbaum)), rel=1e-7, abs=1e-25)
    likeliest = list(map(float, sorted(cuts, reverse=True)[:10]))
    assert [cut["probability"] for cut in result.cuts] == pytest.approx(likeliest, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["masks", "rare"])
def test_sampling_a_reduced_network_answers_for_the_users_own_edges(method):
    graph = nx.MultiGraph(nx.complete_graph(4))
    graph.add_edges_from([(0, 1), (2, "a"), ("a", "b"), ("b", 3), (3, "spur"), ("spur", "end")])
    options = {"mtbf": 9, "mttr": 1, "terminals": [0, 2, "spur"], "importance": True, "quiet": True}
    exact = gpurel.availability(graph, method="exact", **options)
    found = gpurel.availability(
        graph, method=method, trials=50_000, confidence=0.9999, seed=1, **options
    )

    assert found._record.details["reduction"]
    for ours, theirs in zip(found.importance, exact.importance, strict=True):
        ends, value = ours["birnbaum"], theirs["birnbaum"]["value"]
        assert ours["name"] == theirs["name"]
        assert ends["low"] <= value <= ends["high"] <= value + 0.02


def test_the_signature_of_a_narrow_network_is_exact():
    # A ring is up while at most one edge has failed.
    ring = nx.Graph([(k, (k + 1) % 60, {"type": "ab"[k < 20]}) for k in range(60)])
    for row in gpurel.signature(ring).signature:
        assert set(row["probability"].values()) == {float(sum(row["working"].values()) >= 59)}


@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
def test_auto_is_exact_within_the_memory_cap_and_samples_past_it(analysis):
    options = {"mtbf": 100, "mttr": 1, "seed": 1, "confidence": 0.9999, "precision": 0.1}
    exact, sampled = (analysis(GERMANY50, max_memory=cap, **options) for cap in ("10MB", "20kB"))

    assert exact.run.trials == 0 < sampled.run.trials
    found = sampled.indices["unavailability"]
    assert found.low < exact.indices["unavailability"].value < found.high


@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
@pytest.mark.parametrize("side", [16, 40])
def test_exact_refuses_a_wide_network_and_says_what_to_use(analysis, side):
    with pytest.raises(gpurel.InputError, match=r"frontier sweep.* GB.*--method auto"):
        analysis(nx.grid_2d_graph(side, side), failure_probability=0.1, method="exact")


@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
def test_with_no_extension_auto_samples(monkeypatch, analysis):
    monkeypatch.setattr(circuit, "has_extension", lambda: False)
    options = {"failure_probability": 0.01, "trials": 20_000, "seed": 1, "confidence": 0.9999}
    found = analysis(GERMANY50, **options).indices["unavailability"]
    # From Graphillion.
    assert found.low < 1.1244618340369e-3 < found.high


@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
def test_ctrl_c_stops_a_sweep(monkeypatch, analysis):
    looks = itertools.count()

    def monotonic():
        if next(looks) == 20:
            signal.raise_signal(signal.SIGINT)
        return 0

    monkeypatch.setattr(watch, "monotonic", monotonic)
    with pytest.raises(gpurel.Interrupted) as stop:
        analysis(nx.grid_2d_graph(13, 13), failure_probability=0.01, method="exact", quiet=True)

    found = stop.value.result.indices["unavailability"]
    assert found.low < 5e-4 < found.high
    assert next(looks) < 25


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory as Linux gives it")
def test_the_sweep_keeps_within_its_cap():
    script = """
import gpurel, networkx as nx, re
def peak(side, **cap):
    try:
        gpurel.availability(nx.grid_2d_graph(side, side), mtbf=9, mttr=1, method="exact", **cap)
    except gpurel.InputError:
        print("refused")
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
before = peak(3)
peak(12, max_memory="80MB")
print(peak(11, max_memory="80MB") - before < 80e6)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert printed.split() == [b"refused", b"True"]

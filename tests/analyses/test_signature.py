"""The survival signature. Expected values come from NetworkX, over every state."""

import itertools
from collections import defaultdict
from functools import cache

import networkx as nx
import numpy as np
import pytest

import gpurel

WHEEL = nx.wheel_graph(6)
nx.set_edge_attributes(WHEEL, {e: "radio" if 0 in e else "fibre" for e in WHEEL.edges}, "medium")


@cache
def exact_signature():
    verdicts = defaultdict(list)
    for works in itertools.product([False, True], repeat=10):
        graph = nx.empty_graph(6)
        graph.add_edges_from(itertools.compress(WHEEL.edges, works))
        cell = len(graph.edges) - graph.degree[0], graph.degree[0]
        verdicts[cell].append(nx.is_connected(graph))
    return {cell: np.mean(verdicts[cell]) for cell in sorted(verdicts)}


@pytest.mark.parametrize(("method", "width"), [("exact", 0), ("masks", 0.03)])
def test_each_cell_holds_its_share_of_states_that_are_up(method, width):
    options = {"method": method, "trials": 20_000, "confidence": 0.9999, "seed": 1}
    rows = gpurel.signature(WHEEL, types="medium", **options).signature

    assert [tuple(row["working"].values()) for row in rows] == list(exact_signature())
    for row, exact in zip(rows, exact_signature().values(), strict=True):
        ends = row["probability"]
        assert ends["low"] <= exact <= ends["high"] <= ends["low"] + width


def test_csv_has_a_column_for_each_type_and_then_the_probability(cli, tmp_path):
    (tmp_path / "links.csv").write_text("source,target,type\na,b,x\na,b,y\nb,c,y\n")
    outcome = cli("signature", tmp_path / "links.csv", "--output", tmp_path / "out.csv")

    assert "Working x" in outcome.out
    assert (tmp_path / "out.csv").read_text().split() == [
        "x,y,probability",
        *["0,0,0.0", "0,1,0.0", "0,2,1.0", "1,0,0.0", "1,1,0.5", "1,2,1.0"],
    ]


def test_samples_are_saved_and_merged(tmp_path):
    options = {"types": "medium", "method": "masks", "trials": 500}
    first = gpurel.signature(WHEEL, seed=1, output=tmp_path / "a.json", **options)

    assert gpurel.load(tmp_path / "a.json").to_dict() == first.to_dict()
    assert gpurel.merge(first, gpurel.signature(WHEEL, seed=2, **options)).run.trials == 1000


def test_a_missing_column_and_too_many_types_are_refused():
    with pytest.raises(gpurel.InputError, match=r"no column 'medum'\. Did you mean 'medium'"):
        gpurel.signature(WHEEL, types="medum")
    many = nx.Graph([(node, node + 1, {"type": node}) for node in range(30)])
    with pytest.raises(gpurel.InputError, match="Use fewer types"):
        gpurel.signature(many)

"""Tables that are held as columns give the rows and the text that plain Python would."""

import csv
import hashlib
import io
import json
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpurel
from gpurel.model.arrays import first_in_order
from gpurel.model.column_table import ColumnTable
from gpurel.model.extension import compiled
from gpurel.output.csv_rows import csv_text
from gpurel.output.json_text import as_json


def test_floats_are_written_as_repr_writes_them(native):
    random = np.random.default_rng(1)
    any_bits = random.integers(0, 2**64, 50_000, np.uint64).view(float)
    powers = 10.0 ** np.arange(-20, 25)
    edges = [0.0, -0.0, np.inf, 5e-324, 2.0**53, 123456789012345678.0]
    values = [
        any_bits,
        random.random(5000),
        np.arange(99.0),
        powers,
        np.nextafter(powers, 0),
        edges,
    ]
    values = np.concatenate(values)
    expected = ["" if value != value else repr(value) for value in values.tolist()]
    assert compiled.float_texts(values) == expected


@given(st.lists(st.text(st.sampled_from('a ,"\r\né'), max_size=4).map("x".__add__), max_size=5))
def test_the_csv_module_reads_back_any_names(names):
    text = "".join(csv_text([("name", names), ("place", np.arange(len(names)))]))
    rows = list(csv.reader(io.StringIO(text, newline="")))
    assert rows == [["name", "place"], *([name, str(n)] for n, name in enumerate(names))]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3))), st.integers(0, 6))
def test_the_first_few_are_those_of_a_stable_sort(pairs, count):
    keys = np.array(pairs, int).reshape(-1, 2).T
    expected = sorted(range(len(pairs)), key=pairs.__getitem__)[:count]
    assert first_in_order(keys, count).tolist() == expected


def test_rows_of_every_kind_of_element_are_plain_lists_that_survive_the_columns():
    graph = nx.cycle_graph(4)
    graph.edges[0, 1]["risks"] = "duct"
    options = {"risk_table": {"duct": {"mtbf": 500, "mttr": 5}}, "fail": "both", "importance": True}
    result = gpurel.supply(graph, sources=0, mtbf=100, mttr=1, method="masks", seed=1, **options)
    copy = pickle.loads(pickle.dumps(result))
    for name in "nodes", "importance":
        rows = getattr(result, name)
        assert type(rows) is list
        assert rows == json.loads(json.dumps(rows)) == result.to_dict()[name] == getattr(copy, name)
        assert json.dumps(ColumnTable.of_rows(rows).rows()) == json.dumps(rows)
    assert json.loads("".join(as_json(result))) == result.to_dict()
    record = json.dumps(result.to_dict()["record"], sort_keys=True, separators=(",", ":"))
    assert hashlib.sha256(record.encode()).hexdigest() == result.to_dict()["checksum"]
    assert [[*row][1] for row in result.importance] == ["source"] * 4 + ["node"] * 4 + ["risk"]


@pytest.mark.parametrize("method", ["masks", "rare"])
@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability])
def test_a_sampled_result_can_be_sent_to_another_process(analysis, method):
    result = analysis(nx.wheel_graph(6), failure_probability=0.1, method=method, trials=2048)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()

"""Every format against the network that samples.py spells out by hand."""

import gzip
import json
from pathlib import Path
from typing import get_args

import networkx as nx
import numpy as np
import pytest
import scipy.io

import gpurel
from gpurel import InputError
from gpurel.model.argument_types import FormatName
from gpurel.readers.formats import FORMATS
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.readers.helpers import links_of
from tests.readers.samples import LINKS, SAMPLES, WITH_LONE_NODE, workbook

PUBLISHED = Path(__file__).parents[3] / "shared"
TEXT_SAMPLES = [name for name in SAMPLES if name != "xlsx"]


def sorted_links(network):
    return sorted(tuple(sorted(link)) for link in links_of(network))


def assert_is_the_sample(network, name):
    assert sorted_links(network) == LINKS
    assert network.node_count == (5 if name in WITH_LONE_NODE else 4)


@pytest.mark.parametrize("name", SAMPLES)
def test_content_alone_tells_the_format_even_gzipped(read, name):
    assert_is_the_sample(read("network", SAMPLES[name]), name)
    assert_is_the_sample(read("network.txt.gz", gzip.compress(SAMPLES[name])), name)
    assert_is_the_sample(read("network.gml", SAMPLES[name], format=name.split()[0]), name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_a_file_saved_on_windows_reads_the_same(read, name, encoding):
    text = "\r\n" + SAMPLES[name].decode().replace("\n", " \r\n") + "\r\n"
    assert_is_the_sample(read("network", text.encode(encoding)), name)


def test_help_lists_every_format():
    assert tuple(FORMATS) == get_args(FormatName)


def write_matrix_market(graph, path, dense=False):
    matrix = nx.to_scipy_sparse_array(graph)
    with path.open("wb") as file:
        scipy.io.mmwrite(file, matrix.toarray() if dense else matrix, symmetry="symmetric")


WRITERS = {
    "edgelist": nx.write_edgelist,
    "weighted edgelist": nx.write_weighted_edgelist,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "node-link": lambda graph, path: path.write_text(
        json.dumps(nx.node_link_data(graph, edges="edges"))
    ),
    "cytoscape": lambda graph, path: path.write_text(json.dumps(nx.cytoscape_data(graph))),
    "sparse mtx": write_matrix_market,
    "dense mtx": lambda graph, path: write_matrix_market(graph, path, dense=True),
    "savetxt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "savetxt csv": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph), "%d", ","),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_other_libraries_write(tmp_path, writer):
    graph = nx.karate_club_graph()
    WRITERS[writer](graph, tmp_path / "network")
    network = read_network(tmp_path / "network", Reading())
    assert nx.is_isomorphic(nx.MultiGraph(network.ends.tolist()), nx.MultiGraph(graph))


@pytest.mark.parametrize(
    "content",
    [
        ",A,B,C\nA,0,1,1\nB,1,0,0\nC,1,0,0\n",
        "Distances\nkm;A;B;C\nC;2,5;;\nA;-;1;2,5\nB;1\n",
        '"A" "B" "C"\n"A" 0 1 1\n"B" 0 0 0\n"C" 0 0 0\n',
        "A,B,C\n0,1,1\n1,0,0\n1,0,0\n",
        '{"nodes": [{"name": "A"}, {"name": "B"}, {"name": "C"}], "links": [[0, 1], [0, 2]]}',
        '{"nodes": ["A", "B", "C"], "edges": [{"from": "A", "to": {"id": "B"}}, ["A", "C"]]}',
        "strict digraph { A -> B; A -> B; B -> A; C -> A }",
        "Source,Target,Type\nA,B,Directed\nB,A,Directed\nA,C,Directed\n",
        workbook(grid=[[None, "A", "B", "C"], ["A", None, 1, 1], ["B", 1], ["C", 1]]),
    ],
    ids=range(9),
)
def test_other_ways_to_write_a_network(read, content):
    assert sorted_links(read("network", content)) == [("A", "B"), ("A", "C")]


@pytest.mark.parametrize(
    "text",
    [
        "%MatrixMarket matrix coordinate pattern symmetric\n% 3 3 2\n2 1\n3 2\n",
        "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\ninit_node term_node\n1 2;\n2 3;\n",
    ],
)
def test_a_comment_mark_too_many_or_too_few(read, text):
    assert sorted_links(read("network", text)) == [("1", "2"), ("2", "3")]


def test_three_weighted_edges_are_not_a_matrix_unless_the_flag_says_so(read):
    text = "1 2 5\n2 3 5\n3 4 1\n"
    assert read("network", text).node_count == 4
    assert read("network", text, format="matrix").node_count == 3


def test_two_sheets_of_links_need_a_choice(read):
    content = workbook(old=[["from", "to"], ["a", "b"]], new=[["from", "to"], ["a", "c"]])
    with pytest.raises(InputError, match="--sheet: 'old', 'new'"):
        read("links.xlsx", content)
    assert links_of(read("links.xlsx", content, sheet="New")) == [("a", "c")]


def published(listing):
    path = PUBLISHED / listing
    cases = json.loads(path.read_text("utf-8")) if path.exists() else []
    return [pytest.param(case, id=case["file"]) for case in cases]


@pytest.mark.published_files
@pytest.mark.parametrize(
    "case", published("networks/manifest.json") + published("reference/small-files.json")
)
def test_published_files_give_the_counts_in_their_manifest(case, tmp_path):
    path = PUBLISHED / "networks" / case["file"]
    if "text" in case:
        path = tmp_path / case["file"]
        path.write_bytes(case["text"].encode(case["encoding"]))
    found = gpurel.inspect(path)["network"]
    for count in ("nodes", "edges", "components", "bridges"):
        assert found[count] == case[count], count

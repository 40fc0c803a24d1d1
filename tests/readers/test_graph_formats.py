import networkx as nx
import pytest

from gpurel import InputError
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.readers.helpers import links_of

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{}\n</graphml>'


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_what_networkx_writes_is_read_whatever_the_file_is_called(tmp_path, write):
    graph = nx.MultiGraph([(0, 1, {"length": 2.5}), (0, 1), (1, 2)])
    graph.add_node(3)
    write(graph, tmp_path / "network.txt")
    network = read_network(tmp_path / "network.txt", Reading())

    assert network.names == ["0", "1", "2", "3"]
    assert links_of(network) == [("0", "1"), ("0", "1"), ("1", "2")]
    assert network.columns["length"].tolist() == ["2.5", "", ""]


def test_gml_with_repeated_labels_and_undeclared_parallel_links(read):
    nodes = 'node [ id 0 label "X ]" ] node [ id 1 label "X ]" ] # edge [\n'
    edge = "edge [ source 0 target 1 graphics [ width 2 ] ]"
    assert (
        links_of(read("a.gml", f'Creator "me"\ngraph\n[{nodes}{edge}{edge}]')) == [("0", "1")] * 2
    )


def test_graphml_arcs_pair_up_and_groups_are_not_nodes(read):
    body = """<graph edgedefault="directed">
      <node id="box"><graph><node id="a"/><node id="b"/></graph></node><node id="c"/>
      <edge source="a" target="b"/><edge source="b" target="a"/><edge source="b" target="c"/>
      <edge source="c" target="b" directed="false"/><edge source="a" target="c"/></graph>"""
    network = read("a.graphml", GRAPHML.format(body))
    assert (network.names, network.edge_count) == (["a", "b", "c"], 4)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.gml",
            "graph [\nnode [ id 0 ]\nedge [ source 0",
            "line 3: the file ends inside the edge",
        ),
        (
            "a.gml",
            "graph [ node [ id 0 ]\nedge [ source 0 target 1 ] ]",
            "line 2: .*'1', an undeclared",
        ),
        ("a.gml", "graph [ node [ id 0 ]\nnode [ id 0 ] ]", "line 2: node '0' is declared twice"),
        ("a.gml", "graph [\nedge [ source 0 ] ]", "line 2: this edge has no target"),
        ("a.gml", "graph [" + " a [" * 500, "nest more than"),
        ("a.graphml", '<graphml>\n<graph><node id="a"', "line 2: .*Is it cut off"),
        ("a.graphml", GRAPHML.format('<graph><edge source="a"/></graph>'), "line 2: .*no target"),
        ("a.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities are refused"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)

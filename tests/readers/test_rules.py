"""The rules that hold for every format. Expected counts are worked out by hand."""

import pytest

from gpurel import InputError
from tests.readers.helpers import links_of
from tests.readers.samples import SAMPLES


@pytest.mark.parametrize(
    ("text", "rule", "edges"),
    [
        ("a b\na b\n", "auto", 2),
        ("a b\nb a\nb c\n", "auto", 3),
        ("a b\nb c\nb a\nc b\nc c\n", "auto", 2),
        ("a b\na b\nb a\nb a\n", "auto", 2),
        ("a b\nb a\nb c\n", "merge", 2),
        ("a b\nb a\na b\na b\nb a\n", "merge", 3),
        ("a b\nb a\n", "parallel", 2),
    ],
)
def test_opposite_rows_are_one_link_and_other_repeats_are_parallel(read, text, rule, edges):
    assert read("links.txt", text, opposite_links=rule).edge_count == edges


def test_each_change_gets_a_notice(read):
    network = read("links.txt", "a b\nb a\nc c\n")
    assert network.names == ["a", "b", "c"]
    assert "Dropped 1 loop" in network.notices[0]
    assert "--opposite-links parallel" in network.notices[1]


def test_repeats_are_parallel_unless_merged(read):
    text = "a b\nb c\nb a\n"
    assert "--merge-parallel" in read("links.txt", text).notices[0]
    assert links_of(read("links.txt", text, merge_parallel=True)) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("name", ["matpower", "epanet"])
def test_links_out_of_service_are_left_out_unless_kept(read, name):
    assert "--keep-out-of-service" in " ".join(read("network", SAMPLES[name]).notices)
    kept = read("network", SAMPLES[name], keep_out_of_service=True)
    assert ("4", "5") in links_of(kept)


def test_a_status_column_marks_links_out_of_service(read):
    network = read("links.csv", "from,to,In Service\na,b,TRUE\nb,c,False\nc,d,0\nd,e,open\n")
    assert links_of(network) == [("a", "b"), ("d", "e")]
    assert network.node_count == 5
    assert "status is 'open'" in network.notices[0]


def test_columns_are_kept_and_can_be_mapped_onto_ours(read):
    text = "from,to,km,MTBF,owner\na,b,3,900,x\n"
    network = read("links.csv", text, columns=["length=KM"])
    columns = {name: cells.tolist() for name, cells in network.columns.items()}

    assert columns == {"length": ["3"], "mtbf": ["900"], "owner": ["x"]}
    assert list(read("links.txt", "a b 3\n", columns={"delay": 3}).columns) == ["delay"]
    with pytest.raises(InputError, match=r"no column 'onwer'. Did you mean 'owner'"):
        read("links.csv", text, columns={"length": "onwer"})
    with pytest.raises(InputError, match="must be one of"):
        read("links.csv", text, columns={"size": "km"})


def test_the_largest_component_keeps_its_names_and_columns(read):
    network = read("links.txt", "x y 1\na b 2\nb c 3\n", largest_component=True)

    assert links_of(network) == [("a", "b"), ("b", "c")]
    assert network.columns["column 3"].tolist() == ["2", "3"]
    assert "3 of 5 nodes, and 2 of 3 edges" in network.notices[0]


def test_a_node_goes_by_its_id_or_by_a_unique_label(read):
    network = read("network", SAMPLES["gml"].replace(b'"N2"', b'"N1"').replace(b'"N4"', b'"3"'))

    assert [network.names[network.find_node(name)] for name in ("2", "N3", "3")] == ["2", "3", "3"]
    with pytest.raises(InputError, match=r"Several nodes are labelled 'N1'. Use an id: '1', '2'"):
        network.find_node("N1")
    with pytest.raises(InputError, match="Did you mean 'N5'"):
        network.find_node("N55")

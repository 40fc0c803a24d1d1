import networkx as nx
import numpy as np
import pytest
import topohub
from scipy import sparse

from gpurel import InputError
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.readers.helpers import links_of

PATH = nx.path_graph(4)


@pytest.mark.parametrize(
    "source",
    [
        PATH,
        PATH.to_directed(),
        nx.MultiDiGraph(list(PATH.edges)),
        nx.to_scipy_sparse_array(PATH),
        sparse.csr_matrix(sparse.triu(nx.to_scipy_sparse_array(PATH)) * 2.5),
        sparse.coo_array(([1, 1, 1, 0], ([0, 1, 2, 0], [1, 2, 3, 3])), shape=(4, 4)),
        list(PATH.edges),
        PATH.edges,
        np.array(PATH.edges, dtype=np.int16),
    ],
)
def test_every_kind_of_object_gives_the_same_path(source):
    assert links_of(read_network(source, Reading())) == [("0", "1"), ("1", "2"), ("2", "3")]


def test_nodes_that_print_alike_stay_apart():
    assert read_network(nx.Graph([(1, "1"), ((0, 1), 1)]), Reading()).node_count == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (nx.Graph(), "no links"),
        (np.eye(3), "pass scipy.sparse"),
        (sparse.eye(2, 3), "is square"),
        ([(1, 2), (1, 2, 3)], "item 1 is"),
        (["ab"], "not a pair"),
        ([(1, float("nan"))], "not a node"),
        ([([1], 2)], "not a node"),
        (5, "of type int"),
    ],
)
def test_other_objects_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_network(source, Reading())


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize(("key", "by_name"), [("sndlib/polska", True), ("backbone/africa", False)])
def test_topohub_nodes_go_by_name_where_they_have_one(key, by_name):
    edges = topohub.get(key, use_names=by_name)["edges"]
    network = read_network(f"topohub:{key}", Reading())

    assert links_of(network) == [(str(edge["source"]), str(edge["target"])) for edge in edges]
    assert network.columns["length"].astype(float).tolist() == [edge["dist"] for edge in edges]

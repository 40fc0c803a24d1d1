import networkx as nx
from hypothesis import given, settings

from gpurel.kernels.sweep_order import prepare
from tests.oracles import multigraphs, problem_of


def as_networkx(node_count, ends):
    graph = nx.empty_graph(node_count, nx.MultiGraph)
    graph.add_edges_from(ends.tolist())
    return graph


@settings(max_examples=200)
@given(multigraphs(most_nodes=30, most_edges=40))
def test_components_and_bridges_match_networkx(network):
    graph = as_networkx(network.node_count, network.ends)
    summary = network.summary()
    assert summary["components"] == nx.number_connected_components(graph)
    assert summary["bridges"] == len(list(nx.bridges(graph)))


@given(multigraphs(most_nodes=8))
def test_a_problem_is_its_network_renumbered(network):
    problem = prepare(network, 2)
    renumbered = as_networkx(problem.node_count, problem.edges)
    assert nx.is_isomorphic(renumbered, as_networkx(network.node_count, network.ends))


def test_the_root_of_a_grid_is_its_centre():
    problem = problem_of(nx.grid_2d_graph(9, 15))
    assert nx.center(as_networkx(problem.node_count, problem.edges)) == [0]

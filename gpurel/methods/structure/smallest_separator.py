"""The fewest elements whose failure parts the root from a counted node, by maximum flows."""

import numpy as np

from gpurel.kernels.problem import PERFECT, Problem
from gpurel.methods.structure.first_levels import FirstLevels, first_levels
from gpurel.model.ending import StopRequestError, Watch
from gpurel.model.network import Network

_MOST_EDGES_IN_ALL_FLOWS = 2 * 10**7


def first_levels_of(problem: Problem, watch: Watch) -> FirstLevels:
    """For any problem that is up with no failures, and down with all."""
    if problem.is_up:
        return FirstLevels()
    if problem.routes or len(problem.counted) < problem.node_count:
        return smallest_separator(problem, watch)
    network = Network([""] * problem.node_count, problem.edges.astype(np.int64))
    return first_levels(network, problem.nodes_needed, watch)


def smallest_separator(problem: Problem, watch: Watch) -> FirstLevels:
    """The smallest cut if every counted node is needed, and otherwise a bound on it.

    The network must be up with no failures, and down with all.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import maximum_flow

    routes, size = problem.routes, problem.node_count
    # Under a limit, a network can go down while it is still connected. A group cuts many arcs.
    if routes and (routes.kind.has_limit or problem.has_risks):
        return FirstLevels()
    if len(problem.counted) * (problem.edge_count + size) > _MOST_EDGES_IN_ALL_FLOWS:
        return FirstLevels()

    # Each node is an arc from its number to that plus `size`, so that it can be cut too.
    uncuttable = problem.element_count + 1
    edge_fails = routes.edge_elements != PERFECT if routes else np.full(problem.edge_count, True)
    node_fails = routes.node_elements != PERFECT if routes else np.full(size, False)
    is_directed = bool(routes and routes.is_directed)
    arcs = problem.edges.astype(np.int64)
    if not is_directed:
        arcs, edge_fails = np.concatenate([arcs, arcs[:, ::-1]]), np.tile(edge_fails, 2)
    tails, heads = (
        np.append(arcs[:, 0] + size, range(size)),
        np.append(arcs[:, 1], range(size, 2 * size)),
    )
    capacities = np.where(np.append(edge_fails, node_fails), 1, uncuttable)
    matrix = coo_array((capacities, (tails, heads)), shape=(2 * size, 2 * size)).tocsr()
    matrix.data = np.minimum(matrix.data, uncuttable).astype(np.int32)

    pairs = [(0, node) for node in problem.counted if node]
    if is_directed and problem.counted.start == 0:
        pairs += [(node, 0) for _, node in pairs]
    smallest = uncuttable
    for start, end in pairs:
        try:
            watch()
        except StopRequestError:
            return FirstLevels()
        smallest = min(smallest, int(maximum_flow(matrix, start, end + size).flow_value))
        if smallest <= 1:
            break
    return FirstLevels(max(1, smallest), problem.nodes_needed == len(problem.counted))

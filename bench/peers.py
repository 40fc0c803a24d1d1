"""The same trials, as other tools run them. Each returns the sum of its trials' outcomes."""

import ctypes
import os
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from bench.timing import Trials
from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.problem import Problem
from gpurel.model.network import Network


@cache
def _compiled(name: str) -> ctypes.CDLL:
    source = Path(__file__).with_name(f"{name}.cpp")
    flags = "-std=c++17 -O3 -march=native -Wall -Wextra -Werror -shared -fPIC"
    with tempfile.TemporaryDirectory() as folder:
        built = f"{folder}/{name}.so"
        compiler = os.environ.get("CXX", "c++")
        subprocess.run([compiler, *flags.split(), source, "-o", built], check=True)
        return ctypes.CDLL(built)


def philox_alone(numbers: int) -> float:
    return float(_compiled("philox").draw(ctypes.c_uint64(numbers)))


def union_find(network: Network, problem: Problem, experiment: KernelExperiment) -> list[Trials]:
    """Every forest, on the edges both as given and in gpurel's own order."""
    library, size = _compiled("union_find"), ctypes.c_uint32
    library.run.restype = ctypes.c_uint64
    library.run.argtypes = [size, ctypes.c_bool, ctypes.c_char_p, *[size] * 4, ctypes.c_uint64]
    sizes = problem.edge_count, problem.node_count, problem.nodes_needed, experiment.argument
    return [
        partial(library.run, variant, experiment == ORDERINGS, edges.tobytes(), *sizes)
        for variant in range(
            library.variant_count() if problem.nodes_needed == problem.node_count else 1
        )
        for edges in (network.ends.astype(np.uint32), problem.edges)
    ]


def igraph_loop(network: Network, experiment: KernelExperiment) -> Trials:
    import igraph

    graph = igraph.Graph(network.node_count, network.ends.tolist())
    generator, edge_count = np.random.default_rng(1), network.edge_count

    def mask() -> int:
        damaged = graph.copy()
        damaged.delete_edges(
            generator.choice(edge_count, experiment.argument, replace=False).tolist()
        )
        return int(not damaged.is_connected())

    def ordering() -> int:
        # Edges fail from the heaviest down, so the lightest tree's heaviest edge is critical.
        weights = generator.permutation(edge_count)
        tree = graph.spanning_tree(weights.tolist(), return_tree=False)
        return edge_count - int(weights[tree].max())

    trial = ordering if experiment == ORDERINGS else mask
    return lambda trials: sum(trial() for _ in range(trials))


def scipy_loop(network: Network, experiment: KernelExperiment) -> Trials:
    """It takes no parallel edges, which the benchmark networks do not have."""
    from scipy.sparse import csgraph, csr_array

    generator, edge_count = np.random.default_rng(1), network.edge_count
    shape = network.node_count, network.node_count
    whole = csr_array((np.ones(edge_count), tuple(network.ends.T.astype(np.int32))), shape=shape)

    def mask() -> int:
        damaged = whole.copy()
        damaged.data[generator.choice(edge_count, experiment.argument, replace=False)] = 0
        damaged.eliminate_zeros()
        return int(csgraph.connected_components(damaged, directed=False)[0] > 1)

    def ordering() -> int:
        whole.data[:] = 1 + generator.permutation(edge_count)
        return edge_count + 1 - int(csgraph.minimum_spanning_tree(whole).data.max())

    trial = ordering if experiment == ORDERINGS else mask
    return lambda trials: sum(trial() for _ in range(trials))


def cpyrcolate_loop(network: Network) -> Trials:
    """It has orderings alone."""
    from cpyrcolate import compute_percolation_single

    def ordering() -> int:
        largest = compute_percolation_single(network.ends)["max_cluster_size"]
        return int(np.count_nonzero(largest == network.node_count))

    return lambda trials: sum(ordering() for _ in range(trials))

"""Networks where sweeps give up, and the host finishes trials one at a time.

Expected values come from the NumPy backend, which shares no code with the kernels.
"""

from contextlib import closing
from functools import cache

import networkx as nx
import numpy as np
import pytest

from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, vector_widths
from gpurel.kernels.encoding import encode
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.model.criteria.choice import parse_criterion
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 25))
DOUBLED = nx.MultiGraph([*GRID.edges, *list(GRID.edges)[::3]])
CASES = {
    "half of a grid": (GRID, {"lost_nodes": 300}),
    "a tenth of a grid": (GRID, {"lost_nodes": 540}),
    "parallel edges": (DOUBLED, {"lost_nodes": 300}),
    "far corners": (GRID, {"terminals": [0, 599]}),
    "some terminals": (GRID, {"terminals": list(range(0, 600, 7)), "lost_nodes": 45}),
    "sources": (GRID, {"sources": [0, 310], "lost_nodes": 300}),
    "half of a ring": (nx.cycle_graph(701), {"lost_nodes": 350}),
    "a long ladder": (nx.circular_ladder_graph(900), {}),
}
# The words are beyond 2^32, and the range starts and ends within one.
TRIALS = range(2**38 + 200, 2**38 + 290)


@cache
def numpy_counts(name):
    graph, options = CASES[name]
    network = read_network(graph, Reading())
    problem = encode(network, parse_criterion(network, options))
    orderings = NumpyBackend(problem).count(ORDERINGS, 7, TRIALS)
    masks = MaskTrials(int(np.searchsorted(np.cumsum(orderings), len(TRIALS) / 2)))
    return problem, {ORDERINGS: orderings, masks: NumpyBackend(problem).count(masks, 7, TRIALS)}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
@pytest.mark.usefixtures("native")
def test_counts_are_those_of_numpy(name):
    problem, counts = numpy_counts(name)
    for width in vector_widths():
        with closing(NativeBackend(problem, 1, width)) as backend:
            for experiment, expected in counts.items():
                assert 0 < expected.max() < len(TRIALS)
                assert backend.count(experiment, 7, TRIALS).tolist() == expected.tolist()

"""The random stream as docs/architecture.md states it, and NetworkX's verdict, a trial at a time.

Nothing here is bit-sliced, bisects, or shares code with a backend.
"""

import itertools
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from gpurel.network import Network
from gpurel.problem import Problem, prepare


def philox(counter, key):
    (a, b, c, d), (low, high) = counter, key
    for _ in range(10):
        (a_high, a_low), (c_high, c_low) = (
            divmod(a * 0xD2511F53, 2**32),
            divmod(c * 0xCD9E8D57, 2**32),
        )
        a, b, c, d = c_high ^ b ^ low, c_low, a_high ^ d ^ high, a_low
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a, b, c, d


@cache
def block(seed, stream, word, item, stage, variant=0):
    counter = word % 2**32, word // 2**32 + variant * 2**16 + stream * 2**28, item, stage
    return philox(counter, (seed % 2**32, seed // 2**32))


def draw(seed, trial, bound, level):
    """A number below `bound`, and how many were rejected before it."""
    word, lane = divmod(trial, 32)
    for attempt in itertools.count():
        bits = block(seed, 1, word, bound, level, 8 * attempt + lane // 4)[lane % 4]
        pick, rest = divmod(bits * bound, 2**32)
        if rest >= 2**32 % bound:
            break
    return pick, attempt


def failed_edges(edge_count, level, seed, trial):
    size, chosen = min(level, edge_count - level), set()
    for last in range(edge_count - size, edge_count):
        pick = draw(seed, trial, last + 1, level)[0]
        chosen.add(last if pick in chosen else pick)
    return chosen if size == level else set(range(edge_count)) - chosen


def enumerated_failures(edge_count, level):
    size = min(level, edge_count - level)
    colex = sorted(itertools.combinations(range(edge_count), size), key=lambda edges: edges[::-1])
    return [set(edges) if size == level else set(range(edge_count)) - set(edges) for edges in colex]


def failure_order(edge_count, seed, trial):
    word, lane = divmod(trial, 32)

    def coins(edge):
        return [block(seed, 2, word, edge // 4, turn)[edge % 4] >> lane & 1 for turn in range(48)]

    return sorted(range(edge_count), key=coins)


def is_down(problem, failed):
    graph = nx.empty_graph(problem.node_count)
    graph.add_edges_from(ends for e, ends in enumerate(problem.edges.tolist()) if e not in failed)
    return max(map(len, nx.connected_components(graph))) < problem.nodes_needed


def critical_level(problem, order):
    return next(i for i in range(len(order) + 1) if is_down(problem, set(order[:i])))


def problem_of(graph, lost_nodes=0):
    graph = nx.convert_node_labels_to_integers(graph)
    network = Network(list(map(str, graph)), np.array(list(graph.edges())))
    return prepare(network, len(graph) - lost_nodes)


def probe(edge_count, watched):
    """A network that is down just when all the watched edges fail. The other edges are loops."""
    node_count = 2 + edge_count // 50
    edges = np.repeat(np.arange(edge_count, dtype=np.uint32)[:, None] % node_count, 2, axis=1)
    edges[list(watched)] = 0, 1
    return Problem(node_count, edges, 2)


@st.composite
def multigraphs(draw, most_nodes=12, most_edges=24):
    """Often connected, but with parallel edges, isolated nodes and several components too."""
    nodes = draw(st.integers(2, most_nodes))
    pair = st.lists(st.integers(0, nodes - 1), min_size=2, max_size=2, unique=True)
    tree = [[node, draw(st.integers(0, node - 1))] for node in range(1, nodes)]
    edges = tree if draw(st.integers(0, 3)) else []
    edges += draw(st.lists(pair, min_size=1, max_size=most_edges - len(edges)))
    return Network(list(map(str, range(nodes))), np.array(draw(st.permutations(edges))))


@st.composite
def problems(draw, **sizes):
    network = draw(multigraphs(**sizes))
    needed = draw(st.just(network.node_count) | st.integers(2, network.node_count))
    return prepare(network, needed)


SEEDS = st.integers(0, 2**64 - 1)
# Around the ends of a word and of a vector, and where the word number passes 32 bits.
FIRST_TRIALS = st.sampled_from([0, 27, 250, 505, 2**37 - 5, 2**53 - 40])

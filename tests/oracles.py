"""The random stream as the manual states it, and NetworkX's verdict, a trial at a time.

Nothing here is bit-sliced, or shares code with a backend.
"""

import bisect
import itertools
import math
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from gpurel.kernels.problem import Problem
from gpurel.kernels.sweep_order import prepare
from gpurel.model.network import Network


def philox(counter, key):
    (a, b, c, d), (low, high) = counter, key
    for _ in range(7):
        (a_high, a_low), (c_high, c_low) = (
            divmod(a * 0xD2511F53, 2**32),
            divmod(c * 0xCD9E8D57, 2**32),
        )
        a, b, c, d = c_high ^ b ^ low, c_low, a_high ^ d ^ high, a_low
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return a, b, c, d


@cache
def block(seed, stream, word, item, turn, variant=0):
    counter = word % 2**32, word // 2**32 + variant * 2**16 + stream * 2**28, item, turn
    return philox(counter, (seed % 2**32, seed // 2**32))


def draws_at_once(edge_count):
    return max(count for count in (1, 2, 3, 4) if count == 1 or edge_count**count <= 2**24)


def draws(seed, trial, bounds, level):
    """A number below each bound, and how many outputs were rejected before them."""
    (word, lane), outcomes = divmod(trial, 32), math.prod(bounds)
    for attempt in itertools.count():
        bits = block(seed, 1, word, bounds[0], level, 8 * attempt + lane // 4)[lane % 4]
        outcome, rest = divmod(bits * outcomes, 2**32)
        if rest >= 2**32 % outcomes:
            break
    return [int(digit) for digit in np.unravel_index(outcome, tuple(bounds))], attempt


def failed_edges(edge_count, level, seed, trial):
    size = min(level, edge_count - level)
    choose = chosen_in_turn if edge_count <= 4096 else chosen_by_segments
    chosen = choose(edge_count, size, level, seed, trial)
    return chosen if size == level else set(range(edge_count)) - chosen


def chosen_in_turn(edge_count, size, level, seed, trial):
    chosen, bounds = set(), range(edge_count - size + 1, edge_count + 1)
    group = draws_at_once(edge_count)
    for some in (bounds[first : first + group] for first in range(0, size, group)):
        for bound, pick in zip(some, draws(seed, trial, some, level)[0], strict=True):
            chosen.add(bound - 1 if pick in chosen else pick)
    return chosen


def segment_bits(seed, trial, level, node, round_number, width):
    """So many bits at a time, from the low end of each output."""
    (word, lane), key = divmod(trial, 32), (seed + level * 0x9E3779B97F4A7C15) % 2**64
    for number in itertools.count():
        for output in block(key, 9, word, node, 32 * number + lane, round_number):
            yield from (output >> shift & 2**width - 1 for shift in range(0, 32, width))


def chosen_by_segments(edge_count, size, level, seed, trial):
    segments = next(2**d for d in itertools.count() if edge_count <= 4096 * 2**d)
    length, chosen = -(-edge_count // segments), set()

    def throw(picks, node, round_number):
        bits = segment_bits(seed, trial, level, node, round_number, 1 if node < segments else 16)
        drawn = list(itertools.islice(bits, picks))
        if node < segments:
            throw(sum(drawn), 2 * node, round_number)
            throw(picks - sum(drawn), 2 * node + 1, round_number)
            return
        for place, rest in (divmod(each * length, 2**16) for each in drawn):
            if rest >= 2**16 % length and (edge := (node - segments) * length + place) < edge_count:
                chosen.add(edge)

    for round_number in range(2 if size > edge_count // 8 else 1):
        throw(size - len(chosen), 1, round_number)
    outputs = segment_bits(seed, trial, level, 0, 0, 32)
    while len(chosen) < size:
        pick, rest = divmod(next(outputs) * edge_count, 2**32)
        if rest >= 2**32 % edge_count:
            chosen.add(pick)
    return chosen


def enumerated_failures(edge_count, level):
    size = min(level, edge_count - level)
    colex = sorted(itertools.combinations(range(edge_count), size), key=lambda edges: edges[::-1])
    return [set(edges) if size == level else set(range(edge_count)) - set(edges) for edges in colex]


def failure_order(edge_count, seed, trial, stream=2, variant=0):
    word, lane = divmod(trial, 32)
    return np.lexsort(coins(edge_count, seed, stream, word, variant)[::-1] >> lane & 1).tolist()


@cache
def coins(edge_count, seed, stream, word, variant):
    """A row for each round."""
    return np.array(
        [
            [block(seed, stream, word, e // 4, turn, variant)[e % 4] for e in range(edge_count)]
            for turn in range(48)
        ]
    )


def components(problem, failed):
    graph = nx.empty_graph(problem.node_count)
    graph.add_edges_from(ends for e, ends in enumerate(problem.edges.tolist()) if e not in failed)
    return list(nx.connected_components(graph))


def is_down(problem, failed):
    return max(map(len, components(problem, failed))) < problem.nodes_needed


def critical_level(problem, order):
    return next(i for i in range(len(order) + 1) if is_down(problem, set(order[:i])))


def last_cut(problem, seed, trial):
    """The edges between the last two components, and the most failures that leave just two."""
    order = failure_order(problem.edge_count, seed, trial, stream=3)
    failures = (
        bisect.bisect(
            range(len(order) + 1), 2, key=lambda i: len(components(problem, set(order[:i])))
        )
        - 1
    )
    side = components(problem, set(order[:failures]))[0]
    return sum((a in side) != (b in side) for a, b in problem.edges.tolist()), failures


def population_levels(problem, ladder, seed, first_trial):
    """The critical levels at which the lanes of one population end, over all stages."""
    size, trials = problem.edge_count, range(first_trial, first_trial + 512)
    down = cache(lambda failed: is_down(problem, failed))
    masks, ended = dict.fromkeys(trials, range(size)), []
    for stage, next_level in enumerate([*ladder[1:], 0]):
        survivors = {}
        for trial in trials:
            order = [e for e in failure_order(size, seed, trial, 4, stage) if e in masks[trial]]
            level = next(i for i in itertools.count() if down(frozenset(order[:i])))
            if level <= next_level:
                survivors[trial] = order[:level]
            else:
                ended.append(level)
        if not survivors:
            break
        for trial in trials:
            parent = next(each for each in offers(seed, trial, stage + 1) if each in survivors)
            masks[trial], picks = set(survivors[parent]), refill_picks(size, seed, trial, stage + 1)
            while len(masks[trial]) < next_level:
                masks[trial].add(next(picks))
    return ended


def offers(seed, trial, stage):
    yield trial
    word, lane = divmod(trial, 32)
    for number in itertools.count():
        bits = block(seed, 5, word - word % 16, number // 4, stage)[number % 4]
        yield (word ^ bits // 32 % 16) * 32 + (lane - bits) % 32


def refill_picks(edge_count, seed, trial, stage):
    word, lane = divmod(trial, 32)
    for attempt in itertools.count():
        bits = block(seed, 6, word, attempt, stage, lane // 4)[lane % 4]
        pick, rest = divmod(bits * edge_count, 2**32)
        if rest >= 2**32 % edge_count:
            yield pick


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

"""A minimal cut in each down trial, and the elements whose repair alone would bring it up."""

from itertools import count

import numpy as np

from cpu_fallback.bits import Words
from cpu_fallback.connectivity import Graph


def find_down(graph: Graph, failed: Words, lanes: Words) -> Words:
    """Words with no lane to check are left out."""
    down, busy = np.zeros_like(lanes), np.flatnonzero(lanes)
    if len(busy):
        down[busy] = graph.find_down(~failed[:, busy], graph.root_only(len(busy)), lanes[busy])
    return down


def minimal_cuts(graph: Graph, failed: Words, lanes: Words, rounds: int | None = None) -> Words:
    """By bisection, a member at a time. A lane that needs more than `rounds` gets no cut."""
    undecided = failed & lanes
    cut, settled, tried = np.zeros((3, *failed.shape), dtype=np.uint32)
    for _ in count() if rounds is None else range(rounds):
        if not lanes.any():
            break
        down = find_down(graph, cut | settled | tried, lanes)
        settled |= tried & ~down
        undecided &= ~(tried ^ down)
        tried = undecided & np.bitwise_xor.accumulate(undecided, axis=0)
        lanes = np.bitwise_or.reduce(undecided, axis=0)
        found = lanes & ~np.bitwise_or.reduce(undecided & ~tried, axis=0)
        cut |= undecided & found
        undecided = (undecided & ~found) | (settled & found)
        settled &= ~found
        tried &= ~found
    finished: Words = cut & ~lanes
    return finished


def essentials(graph: Graph, failed: Words, down: Words) -> Words:
    """Each is in every cut, so it is enough to try the members of one."""
    untried, found = minimal_cuts(graph, failed, down), np.zeros_like(failed)
    while untried.any():
        so_far = np.bitwise_or.accumulate(untried, axis=0)
        first = so_far.copy()
        first[1:] ^= so_far[:-1]
        found |= first & ~find_down(graph, failed & ~first, so_far[-1])
        untried &= ~first
    return found

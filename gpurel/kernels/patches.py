"""Cuts a network into patches that fit a GPU's shared memory, for the kernels in teams/.

The cut changes how fast labels spread, and never where they end.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpurel.kernels.experiments.kernel import KernelExperiment
from gpurel.kernels.problem import Problem, Words
from gpurel.model import graphs
from gpurel.model.arrays import IntArray

TEAM = 256
"""The threads that share a word of trials."""

PATCH_SIZE = 2048
"""The most edges in a patch, and the most nodes."""

FEWEST_EDGES = 512
"""On a smaller network most of a team would be idle, and a thread takes a word alone."""

_PROGRESS_ROWS = 16
# Cells vary in size, and most should fit a patch.
_USUAL_CELL = 1300
# With more edges than this between cells, the network has no neighbourhoods worth keeping.
_MOST_CUT = 0.25


@dataclass(frozen=True, eq=False)
class Patches:
    """teams/workspace.h says what each is."""

    starts: Words
    root: int
    ends: Words
    links: Words
    indices: Words | None
    halos: Words
    originals: Words

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in vars(self).values() if isinstance(each, np.ndarray))


def suits_teams(problem: Problem, experiment: KernelExperiment) -> bool:
    routes = problem.routes
    if routes and (routes.is_directed or routes.kind.has_limit):
        return False
    return (
        experiment.can_run_in_teams(problem)
        and problem.edge_count >= FEWEST_EDGES
        and problem.nodes_needed + problem.counted.start >= 2
    )


def team_rows(problem: Problem, experiment: KernelExperiment) -> int:
    """Words of global memory for each word of trials."""
    elements, edges, nodes = problem.element_count, problem.edge_count, problem.node_count
    planes = [edges, nodes, nodes + 1, edges]
    planes += [elements] * (bool(problem.routes) + experiment.team_planes_of_elements)
    return _PROGRESS_ROWS + sum(rows + -rows % 8 for rows in planes)


def cut_into_patches(problem: Problem) -> Patches:
    edges, node_count = problem.edges.astype(np.int64), problem.node_count
    cell_of_edge = _cells(node_count, edges)[edges].max(axis=1)
    order = np.argsort(cell_of_edge, kind="stable")
    ends = edges[order]
    stops = np.fromiter(_stops(ends, np.cumsum(np.bincount(cell_of_edge))), np.int64)
    count, sizes = len(stops), np.diff(stops, prepend=0)
    patch_of_end = np.repeat(np.arange(count), 2 * sizes)

    first, last = np.full(node_count, count), np.zeros(node_count, np.int64)
    np.minimum.at(first, ends.ravel(), patch_of_end)
    np.maximum.at(last, ends.ravel(), patch_of_end)
    # Nodes that the same two patches share lie side by side, and inner ones come first.
    originals = np.argsort(first << 32 | last, kind="stable")
    number = np.empty_like(originals)
    number[originals] = np.arange(node_count)
    node_starts = np.searchsorted(first[originals], np.arange(count + 1))

    nodes = number[ends.ravel()]
    places = nodes - node_starts[patch_of_end]
    is_halo = places < 0
    owners = patch_of_end[is_halo]
    halos, in_halos = np.unique(owners << 32 | nodes[is_halo], return_inverse=True)
    halo_starts = np.searchsorted(halos, np.arange(count + 1) << 32)
    places[is_halo] = np.diff(node_starts)[owners] + in_halos - halo_starts[owners]

    inner = np.bincount(first[first == last], minlength=count + 1)
    starts = np.column_stack([np.append(0, stops), node_starts, halo_starts, inner])
    return Patches(
        starts.astype(np.uint32),
        int(number[0]),
        (places[::2] | places[1::2] << 16).astype(np.uint32),
        nodes.astype(np.uint32),
        order.astype(np.uint32) if cell_of_edge.any() else None,
        halos.astype(np.uint32),
        originals.astype(np.uint32),
    )


def _cells(node_count: int, edges: IntArray) -> IntArray:
    """Each node joins the nearest of some scattered ones. Cells are numbered from the root out."""
    whole = np.zeros(node_count, np.int64)
    if len(edges) <= PATCH_SIZE:
        return whole
    scattered = np.random.default_rng(0).choice(edges.ravel(), len(edges) // _USUAL_CELL)
    cells = graphs.nearest(node_count, edges, np.union1d(scattered, 0))
    near, far = cells[edges].T
    if np.mean(near != far) > _MOST_CUT:
        return whole
    # The edges are in sweep order.
    sizes = np.bincount(far, minlength=cells.max() + 1)
    distances = np.bincount(far, np.arange(len(edges)), len(sizes)) / np.maximum(1, sizes)
    distances[cells[0]] = -1
    return np.argsort(np.argsort(distances))[cells]


def _stops(ends: IntArray, cell_stops: IntArray) -> Iterator[int]:
    """A patch takes as many whole cells as fit, or else what fits of one."""
    start = 0
    while start < len(ends):
        some = ends[start : start + PATCH_SIZE].ravel()
        mentions = np.sort(np.unique(some, return_index=True)[1])
        most = start + int(np.append(mentions, len(some))[: PATCH_SIZE + 1][-1]) // 2
        fitting = cell_stops[(start < cell_stops) & (cell_stops <= most)]
        start = int(fitting[-1]) if len(fitting) else most
        yield start

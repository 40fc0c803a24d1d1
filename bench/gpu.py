"""What the GPU kernels do for a mask, as the emulator counts it. Nothing is timed.

The peer is the layout with a thread for each word, which the rarer criteria use.
"""

import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import networkx as nx
import numpy as np

from bench.large_networks import matpower_case
from bench.networks import case, grid_edges
from bench.timing import print_table, verdict
from gpurel.backends.cuda.backend import CudaBackend
from gpurel.backends.cuda.plan import plan_masks
from gpurel.backends.cuda.teams import words_in_a_tile
from gpurel.backends.machine import WORDS_FOR_A_GPU, LocalMachine
from gpurel.backends.selfcheck import sample_labelling
from gpurel.kernels import chance_tables, patches
from gpurel.kernels.encoding import plain_problem
from gpurel.kernels.experiments.contraction.base import Setup
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.kernel import KernelExperiment, UnequalExperiment
from gpurel.kernels.experiments.masks import MaskTrials
from gpurel.kernels.experiments.orderings import ORDERINGS
from gpurel.kernels.experiments.states import StateTrials
from gpurel.kernels.problem import Problem
from gpurel.kernels.sweep_order import prepare
from gpurel.kernels.tally import WORD, Span
from gpurel.model.arrays import IntArray
from gpurel.model.ending import carry_on
from gpurel.model.network import Network

_USUAL = 10 / 4010
# About what the plan chooses for a grid.
_USUAL_MARK = 0.21
_LABELS = "run_teams"
_SECTOR = 32
# A thread shares each load of the network with its warp, so the peer gets a whole one.
_WARP = 32
_EDGE_WORDS_FOR_TEAMS = 4 * 10**6
# So many share the loads of the elements' chances.
_WORDS_FOR_UNEQUAL = 128
_MEMORY = 8e9


class Work(NamedTuple):
    name: str
    problem: Problem
    experiment: KernelExperiment
    goal: float | None = 1 / 3
    """For the traffic, over the peer's."""


class Counted(NamedTuple):
    traffic: float
    """Bytes for each edge of a trial."""
    instructions: float
    """Of warps, for each thousand edges of a trial."""
    chain: int


def run(other: Path | None) -> bool:
    # Tests need pytest and CuPy, which the other parts do not.
    import pytest

    from tests.backends.cuda.workshop import Workshop

    rows, overruns, chains, threads = [], [], [], []
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        gpu = Workshop(Path(folder)).gpu(seed=None)
        gpu.install(patch)
        fewest_for_contraction = _contraction(gpu)
        for work in _works(other):
            ours, peer = compare(gpu, work)
            share, plan = ours.traffic / peer.traffic, plan_masks(work.problem, _MEMORY)
            overruns.append(share / work.goal if work.goal else 0)
            chains.append(ours.chain)
            threads.append(plan.threads)
            cells = ours.traffic, peer.traffic, share, ours.instructions, peer.instructions
            sizes = work.problem.edge_count, ours.chain, peer.chain, plan.threads
            rows.append([work.name, *(f"{c:.3g}" for c in cells), *(f"{s:,}" for s in sizes)])
    headings = ["", "Bytes", "Peer", "Share", "Instr.", "Peer", "Edges", "Chain", "Peer", "Threads"]
    title = "For a trial: bytes an edge, and warp instructions a thousand edges. Threads in 8 GB"
    print_table(title, headings, rows)
    met = [
        verdict(
            "the worst share of the peer's traffic, over its goal", max(overruns), 1, at_most=True
        ),
        verdict("the longest chain of loads", max(chains), 1e5, at_most=True),
        verdict("the fewest threads", min(threads), 1e5),
        verdict("the fewest threads in a launch of contraction", fewest_for_contraction, 1e5),
    ]
    return all(met)


def compare(gpu: Any, work: Work) -> tuple[Counted, Counted]:
    words = min(_WARP, max(4, _EDGE_WORDS_FOR_TEAMS // work.problem.edge_count))
    ours = _count(
        gpu, work, _WORDS_FOR_UNEQUAL if isinstance(work.experiment, UnequalExperiment) else words
    )
    with mock.patch.object(patches, "FEWEST_EDGES", 2**32):
        peer = _count(gpu, work, _WARP)
    return ours, peer


def _count(gpu: Any, work: Work, words: int) -> Counted:
    gpu.history.clear()
    gpu.counts.clear()
    with closing(CudaBackend(work.problem)) as backend:
        backend.count(work.experiment, 1, range(words * WORD))
    totals = np.array(gpu.counts, float)[:, :2] / (words * WORD * work.problem.edge_count)
    instructions, sectors = totals.sum(axis=0)
    chain = max(each.chain for each in gpu.counts)
    return Counted(_SECTOR * sectors, 1000 * instructions, chain)


def _contraction(gpu: Any) -> int:
    """The emulator is too slow for a whole piece of a large network, so those get a few words."""
    rows, threads = [], list[int]()
    for side, words in (32, WORDS_FOR_A_GPU), (224, 8), (707, 2):
        network = _shuffled(grid_edges(side))
        problem = prepare(network, network.node_count)
        marks = Marks.of(np.full(problem.edge_count, _USUAL_MARK))
        labelling = Setup(marks, np.arange(8)).labelling(problem, 1)
        with closing(LocalMachine(CudaBackend(problem), problem)) as machine:
            # The first trials show how much room a list needs.
            for trials in Span(1, 0, 2 * WORD), Span(2, 0, words * WORD):
                gpu.history.clear()
                list(machine.for_words(labelling, trials, lambda *_: None, carry_on))
        widest = max(each.blocks * each.threads for each in gpu.launches if each.kernel == _LABELS)
        threads.append(widest // words * min(WORDS_FOR_A_GPU, words_in_a_tile(problem)))
        copied = sum(size for action, size in gpu.history if action == "download") / (words * WORD)
        whole = (problem.edge_count + problem.node_count) / 8
        sizes = problem.edge_count, words, widest, threads[-1], copied, whole
        rows.append([f"grid {side}x{side}", *(f"{each:,.0f}" for each in sizes)])
    headings = ["", "Edges", "Words", "Threads", "In a whole piece", "Bytes a trial", "All labels"]
    print_table(f"Contraction, with {_USUAL_MARK:.0%} of the edges marked", headings, rows)
    return min(threads)


def _works(other: Path | None) -> Iterator[Work]:
    for side in 23, 71, 224, 707:
        yield _masks(f"grid {side}x{side}", _shuffled(grid_edges(side)), _USUAL)
    grid = _shuffled(grid_edges(224))
    yield _masks("grid 224x224, 5% failed", grid, 0.05)
    yield _masks("the same, 30% failed, 1% lost", grid, 0.3, 0.01)
    files = [matpower_case("case13659pegase"), matpower_case("case_ACTIVSg70k")]
    for path in [other, *files] if other else files:
        network = _shuffled(case("", path).network.ends)
        yield _masks(f"{path.stem}, 1% lost", network, _USUAL, 0.01)
        yield _masks("the same, 3% failed", network, 0.03, 0.01)
    for nodes in 500, 50_000:
        random = _shuffled(np.array(list(nx.random_regular_graph(4, nodes, seed=1).edges)))
        yield _masks(f"random 4-regular, {nodes:,}", random, _USUAL)._replace(goal=1)
    yield _masks("the same, 5% failed", random, 0.05)._replace(goal=1)

    is_terminal = np.arange(grid.node_count) < 10
    terminals = _masks("grid 224x224, 10 terminals, 5%", grid, 0.05)
    yield terminals._replace(problem=plain_problem(grid, 0, is_terminal, 0))
    problem = prepare(grid, grid.node_count)
    chances = _USUAL * np.exp(np.random.default_rng(3).normal(0, 0.7, grid.edge_count))
    table = partial(chance_tables.for_states, chances, np.zeros(len(chances), np.int64))
    yield Work("the same, unequal rates", problem, StateTrials(columns=1, make_table=table))
    marks = np.full(grid.edge_count, 0.15)
    yield Work("the same, contraction's labels", problem, sample_labelling(problem, marks))
    yield Work("the same, orderings", problem, ORDERINGS, None)


def _masks(name: str, network: Network, failed: float, lost: float = 0) -> Work:
    problem = prepare(network, network.node_count - int(lost * network.node_count))
    return Work(name, problem, MaskTrials(round(failed * network.edge_count)))


def _shuffled(ends: IntArray) -> Network:
    random, nodes = np.random.default_rng(2), int(ends.max()) + 1
    return Network([""] * nodes, random.permutation(random.permutation(nodes)[ends]))

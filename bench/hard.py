"""A large grid, lost nodes, and the worst cases known, each beside union-find on one thread."""

from pathlib import Path

import networkx as nx
import numpy as np

from bench.contest import KERNELS, contest, experiment_for
from bench.networks import Case, case, grid_edges
from bench.timing import print_table, verdict
from gpurel.backends.native import NativeBackend, vector_widths

_LOST_GOAL = 4
_WORST_GOAL = 2


def run(turns: int, own_network: Path | None) -> bool:
    widths = [width for width in vector_widths() if width != "portable"] or ["portable"]
    lost = [case("grid 100x100, 1% lost", grid_edges(100), lost=0.01)]
    if own_network:
        lost.append(case(f"{own_network.name}, 1% lost", own_network, lost=0.01))
    goals = [(case("grid 316x316", grid_edges(316), 5000), (15, 4))]
    goals += [(each, (_LOST_GOAL, _LOST_GOAL)) for each in lost]
    goals += [(each, (_WORST_GOAL, _WORST_GOAL)) for each in _worst_cases()]
    rows, outcomes = [], []
    for each, wanted in goals:
        row = [each.name, f"{each.network.edge_count:,}"]
        for kernel, goal in zip(KERNELS, wanted, strict=True):
            backends = {width: NativeBackend(each.problem, 1, width) for width in widths}
            times = contest(each, experiment_for(each, kernel), backends, turns)
            row += [f"{times['union-find'] / times[width]:.3g}" for width in widths]
            outcomes.append(
                (f"{kernel}, {each.name}", times["union-find"] / times[widths[0]], goal)
            )
        rows.append([*row, " and ".join(map(str, wanted))])
    columns = [f"{kernel}, {width}" for kernel in KERNELS for width in widths]
    print_table("union-find's time over ours", ["network", "edges", *columns, "goals"], rows)
    missed = [outcome for outcome in outcomes if outcome[1] < outcome[2]]
    closest = min(outcomes, key=lambda outcome: outcome[1] / outcome[2])
    met = [verdict(*outcome) for outcome in missed or [closest]]
    return all(met)


def _worst_cases() -> list[Case]:
    """With half of the nodes lost, every trial is at the percolation threshold."""
    generator = np.random.default_rng(1)
    shuffled = generator.permutation(generator.permutation(100 * 100)[grid_edges(100)])
    ring, scale_free = nx.cycle_graph(10_000), nx.barabasi_albert_graph(5000, 2, seed=1)
    return [
        case("grid 100x100, shuffled", shuffled),
        case("scale-free", scale_free),
        case("scale-free, half lost", scale_free, lost=0.5),
        case("ring", ring),
        case("ring, half lost", ring, lost=0.5),
        case("closed ladder", nx.circular_ladder_graph(3000)),
        case("germany50, half lost", "topohub:sndlib/germany50", lost=0.5),
        case("grid 100x100, half lost", grid_edges(100), lost=0.5),
        case("random 4-regular, half lost", nx.random_regular_graph(4, 1000, seed=1), lost=0.5),
        case("complete, 100 nodes", nx.complete_graph(100)),
    ]

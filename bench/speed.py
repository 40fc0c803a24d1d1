"""Microseconds a trial on one thread, beside union-find, igraph, SciPy and cpyrcolate."""

from contextlib import closing
from statistics import geometric_mean

from bench import peers
from bench.contest import KERNELS, contest, experiment_for
from bench.networks import Case, benchmark_cases
from bench.timing import print_table, race, verdict
from gpurel.backends.base import Backend
from gpurel.backends.choice import Placement, open_named
from gpurel.backends.fallback import NumpyBackend
from gpurel.backends.native import NativeBackend, vector_widths
from gpurel.backends.selfcheck import sample_problem

_GOALS = {"masks": 45, "orderings": 30}
_NUMPY_GOAL = 15
# Numbers for each edge of 32 orderings: ten full rounds, and then four for each listed cell.
_NUMBERS_AN_EDGE = 10 + 4 / 16


def run(turns: int, with_cuda: bool) -> bool:
    widest, cases, met = vector_widths()[0], benchmark_cases(), []
    if with_cuda:
        with closing(open_named("cuda", sample_problem(), Placement())) as gpu:
            print(f"GPU: {gpu.describe()}")
    number = race({"philox": (peers.philox_alone, 1 << 16)}, turns)["philox"].microseconds
    print(f"Philox alone: {1000 * number:.2f} ns for 32 bits\n")
    for kernel in KERNELS:
        times = {case.name: _time_case(case, kernel, turns, with_cuda) for case in cases}
        rows = []
        for case in cases:
            row = times[case.name]
            numbers = (
                case.level / (2 + (case.network.edge_count <= 256)) if kernel == "masks" else None
            )
            floor = number * (numbers or _NUMBERS_AN_EDGE * case.network.edge_count / 32)
            ratios = f"{row['union-find'] / row[widest]:.1f}", f"{row[widest] / floor:.1f}"
            rows.append([case.name, *(f"{value:.3g}" for value in row.values()), *ratios])
        headings = ["network", *row, f"union-find / {widest}", f"{widest} / Philox alone"]
        print_table(f"{kernel}: microseconds a trial, best of {turns} turns", headings, rows)
        for width in vector_widths():
            mean = geometric_mean(row["union-find"] / row[width] for row in times.values())
            what = f"{kernel}, union-find / {width}, geometric mean"
            if width == widest:
                met.append(verdict(what, mean, _GOALS[kernel]))
            else:
                print(f"       {what}: {mean:.3g}")
        if kernel == "masks":
            ratio = times["grid 32x32"]["igraph"] / times["grid 32x32"]["numpy"]
            met.append(verdict("masks, igraph / numpy, grid 32x32", ratio, _NUMPY_GOAL))
        if with_cuda:
            gain = geometric_mean(row[widest] / row["cuda"] for row in times.values())
            print(f"       {kernel}, one {widest} thread / cuda, geometric mean: {gain:.3g}")
        print()
    return all(met)


def _time_case(case: Case, kernel: str, turns: int, with_cuda: bool) -> dict[str, float]:
    problem, experiment = case.problem, experiment_for(case, kernel)
    backends: dict[str, Backend] = {
        width: NativeBackend(problem, 1, width) for width in vector_widths()
    }
    backends["numpy"] = NumpyBackend(problem)
    if with_cuda:
        backends["cuda"] = open_named("cuda", problem, Placement())
    others = {
        "igraph": peers.igraph_loop(case.network, experiment),
        "SciPy": peers.scipy_loop(case.network, experiment),
    }
    if kernel == "orderings":
        others["cpyrcolate"] = peers.cpyrcolate_loop(case.network)
    return contest(case, experiment, backends, turns, others)

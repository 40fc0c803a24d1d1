"""Z_i, and the indices that follow from it, for a network of identical edges."""

import math
import os
import secrets
import time
from collections.abc import Iterable
from contextlib import closing
from typing import Unpack

import numpy as np

from gpurel import backends, options
from gpurel.analyses.answer import Answer
from gpurel.analyses.question import Question
from gpurel.arrays import IntArray
from gpurel.criteria import parse_criterion
from gpurel.effort import parse_effort
from gpurel.errors import InputError
from gpurel.methods import PLANNERS, pursue
from gpurel.notices import Notices
from gpurel.problem import STREAM_VERSION, prepare
from gpurel.rates import parse_rates
from gpurel.readers import Reading, ReadingOptions, read_network
from gpurel.report.files import check_output, save
from gpurel.report.progress import progress_bar
from gpurel.result import Record, Result, Run
from gpurel.runs import Runner
from gpurel.tally import MAX_TRIALS

# A drawn seed survives JSON readers that hold numbers as doubles.
_DRAWN_SEED_BITS = 48


def estimate(
    network: object,
    *,
    lost_nodes: int | str | None = None,
    failure_rate: float | str | None = None,
    mtbf: float | str | None = None,
    repair_rate: float | str | None = None,
    mttr: float | str | None = None,
    failure_probability: float | str | None = None,
    method: str = "auto",
    levels: Iterable[int] | int | str | None = None,
    confidence: float | str = 0.95,
    trials: float | str | None = None,
    precision: float | str | None = None,
    time_limit: float | str | None = None,
    seed: int | str | None = None,
    backend: str = "auto",
    threads: int | str | None = None,
    devices: Iterable[int] | int | str | None = None,
    batch_size: float | str | None = None,
    output: str | os.PathLike[str] | None = None,
    quiet: bool = False,
    **reading: Unpack[ReadingOptions],
) -> Result:
    """Estimate Z_i, the chance that the network is down when exactly i edges have failed.

    Each keyword is the flag of the same name in `gpurel estimate --help`.

    Parameters
    ----------
    network : path, str, NetworkX graph, SciPy sparse matrix or array of pairs
        A string is a file name, "-" for standard input, or "topohub:KEY".
    lost_nodes : int or str, optional
        The network is up while its largest component lacks at most this many nodes, or a share
        such as "1%". By default all nodes must be connected.
    failure_rate, mtbf : float, optional
        One edge's failures an hour, or its mean hours up. Either gives `mttf`.
    repair_rate, mttr : float, optional
        Repairs an hour, or mean hours to repair. With a failure rate, either gives every index.
    failure_probability : float, optional
        The chance that an edge is down, in place of rates. It gives the availability.
    method : {"auto", "exact", "masks", "orderings", "rare"}
    levels : int, iterable of int, or str such as "1-20,50", optional
        By default, from 0 up to the first level whose estimate is 1.
    confidence : float
    trials : int, optional
        The number of random orders, or of masks at each level. The default is 100,000. With rates
        that define the unavailability, it is enough for a precision of 1%, within a fixed budget.
    precision : float or str such as "5%", optional
        Run until the interval's half-width is this share of the value: of the unavailability, or
        with no rates, of each Z_i. `trials` is then a limit.
    time_limit : float, optional
        Stop after this many seconds. `result.run.converged` tells whether that cut the run short.
    seed : int, optional
        By default one is drawn, and reported in `result.run.seed`.
    backend : {"auto", "cuda", "native", "numpy"}
    threads, batch_size : int, optional
        Neither these nor the backend change the result for a seed.
    devices : int, iterable of int, or str such as "0,1" or "all", optional
        The GPUs to use, by CUDA's numbers. The default is GPU 0. They give the same result too.
    output : path, optional
        A .json or .csv file to save the result in.
    quiet : bool
        Show no progress bar, and do not send notices to the "gpurel" logger.
    **reading
        `format`, `source_column`, `largest_component` and the other options in docs/input.md.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        The network or an option is wrong.
    BackendError
        The backend that was asked for does not work here.

    Examples
    --------
    >>> ring = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c")]
    >>> result = estimate(ring, mtbf=1000, mttr=10, quiet=True)
    >>> result.spectrum.z.tolist()
    [0.0, 0.0, 0.2, 1.0]
    >>> round(result.indices["mean_up_time"].value)
    24783
    """
    rates = parse_rates(
        failure_rate=failure_rate,
        mtbf=mtbf,
        repair_rate=repair_rate,
        mttr=mttr,
        failure_probability=failure_probability,
    )
    method = options.one_of(method, "--method", list(PLANNERS))
    effort = parse_effort(
        confidence=confidence, trials=trials, precision=precision, time_limit=time_limit
    )
    batch_size = options.optional_count(batch_size, "--batch-size", MAX_TRIALS)
    if seed is None:
        seed = secrets.randbits(_DRAWN_SEED_BITS)
    seed = options.whole_number(seed, "--seed", 0, 2**64 - 1)
    placement = backends.parse_placement(backend=backend, threads=threads, devices=devices)
    destination = None if output is None else check_output(output, network)

    if dict(reading).get("directed"):
        raise InputError("estimate takes links to have no direction. Leave out `directed`.")
    graph = read_network(network, Reading(**reading))
    criterion = parse_criterion(graph, lost_nodes=lost_nodes)
    wanted = None if levels is None else _levels(levels, graph.edge_count)

    started = time.perf_counter()
    watch = effort.start_clock()
    question = Question(graph, criterion, rates, method, wanted, effort, watch)
    plan = PLANNERS[method](question.request)
    notices = Notices(quiet)
    notices.extend([*graph.notices, *criterion.notices(graph)])
    problem = prepare(graph, criterion.nodes_needed(graph))
    core_seconds = plan.expected_cost() / 1e9
    with closing(backends.open_backend(problem, placement, core_seconds, notices.add)) as engine:
        with progress_bar(quiet) as progress:
            runner = Runner(engine, graph.edge_count, seed, batch_size, progress, watch)
            ending = pursue(plan, runner, has_time_limit=effort.time_limit is not None)
        hardware = engine.describe()

    answer = Answer(question, runner.tallies, ending)
    notices.extend(answer.notices())
    run = Run(
        backend=engine.name,
        hardware=hardware,
        method=method,
        seed=seed,
        trials=answer.trials,
        confidence=effort.confidence,
        seconds=time.perf_counter() - started,
        converged=answer.converged,
        precision=question.request.goal.precision if question.request.goal else None,
        precision_reached=answer.reached if answer.reached != math.inf else None,
    )
    open_levels, tallies = (
        question.request.open_levels,
        {**question.request.known, **runner.tallies},
    )
    result = Result(
        graph.summary(),
        run,
        answer.spectrum,
        answer.indices,
        answer.limits(),
        answer.unavailability_by_level(),
        tuple(notices.texts),
        Record(criterion, rates, STREAM_VERSION, problem.fingerprint(), open_levels, tallies),
    )
    if destination:
        save(result, destination)
    return result


def _levels(value: object, edge_count: int) -> IntArray:
    spans = options.number_spans(value, "--levels")
    highest = max(span[-1] for span in spans)
    if highest > edge_count:
        raise InputError(
            f"--levels asks for level {highest}, but the network has only {edge_count} edges."
        )
    return np.unique(np.concatenate([np.arange(span.start, span.stop) for span in spans]))

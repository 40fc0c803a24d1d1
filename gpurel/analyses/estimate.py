"""Z_i, and the indices that follow from it, for a network of identical elements."""

from typing import Unpack

from gpurel.analyses.delivery import delivered
from gpurel.analyses.spectrum import find_spectrum
from gpurel.model.argument_types import NetworkSource
from gpurel.model.options import EstimateOptions
from gpurel.records.results import ResultData


@delivered
def estimate(network: NetworkSource, **options: Unpack[EstimateOptions]) -> ResultData:
    """Estimate Z_i, the chance that the network is down when exactly i elements have failed.

    Each keyword is the flag of the same name in `gpurel estimate --help`.

    Parameters
    ----------
    network : path, NetworkX graph, pandas table, pandapower or WNTR model, matrix or pairs
        A string is a file name, "-" for standard input, or "topohub:KEY".
    lost_nodes : int or str, optional
        The network is up while its largest component lacks at most this many nodes, or a share
        such as "1%". By default all nodes must be connected.
    terminals, sources : a node or an iterable of nodes, optional
        The nodes that must be connected, and those that they must be reached from.
        docs/reference/criteria.md has the rules.
    directed : bool
        Each link leads only from its first node to its second, unless its source calls it
        undirected.
    max_hops, max_delay, min_flow : float, optional
        A limit on the routes from the sources. The last two use the `delay` and `capacity` columns.
    fail : {"edges", "nodes", "both"}
    perfect : a node or an iterable of nodes, optional
        Nodes that never fail.
    is_up : function, optional
        A criterion of your own. It takes a boolean array with a row for each trial and a column
        for each element, True where that works. It returns a boolean for each row.
    link_table : path, pandas table, or dict of dicts, optional
        More columns for the links, such as `capacity`. Each row names a link, or its two ends.
    failure_rate, mtbf : float or str, optional
        One element's failures an hour, or its mean hours up. Either gives `mttf`. Any time or rate
        may have another unit, as "2y" or "2000 FIT", and a time may be a `timedelta`.
    repair_rate, mttr : float, optional
        Repairs an hour, or mean hours to repair. With a failure rate, either gives every index.
    failure_probability : float, optional
        The chance that an element is down, in place of rates. It gives the availability.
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
    max_memory : float or str such as "500MB", optional
        The most that an exact answer may take, in gigabytes. The default is 2.
    seed : int, optional
        By default one is drawn, and reported in `result.run.seed`.
    backend : {"auto", "cuda", "native", "numpy"}
    threads, batch_size : int, optional
        Neither these nor the backend change the result for a seed.
    devices : int, iterable of int, or str such as "0,1" or "all", optional
        The GPUs to use, by CUDA's numbers. The default is GPU 0. They give the same result too.
    checkpoint : path, optional
        Save the tallies here every few seconds. If it exists, the run resumes from it.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers run the trials.
    client : distributed.Client, optional
        The same, through a client of your own.
    output : path, optional
        A .json or .csv file to save the result in, or an .html file for a report.
    plot : path, optional
        A .png, .svg or .pdf file for what `result.plot()` draws.
    quiet : bool
        Show no progress bar, and do not send notices to the "gpurel" logger.
    **options
        `format`, `source_column` and the other options in docs/reference/input.md.

    Returns
    -------
    Result

    Raises
    ------
    InputError
        The network or an option is wrong.
    BackendError
        The backend that was asked for does not work here, or the cluster failed. If `output` or
        `plot` could not be written, its `result` is the answer.
    Interrupted
        A KeyboardInterrupt whose `result` is the answer so far.

    Examples
    --------
    >>> ring = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c")]
    >>> result = estimate(ring, mtbf=1000, mttr=10, quiet=True)
    >>> result.spectrum.z.tolist()
    [0.0, 0.0, 0.2, 1.0]
    >>> round(result.indices["mean_up_time"].value)
    24783
    """
    return find_spectrum({"network": network, **options})

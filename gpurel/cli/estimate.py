"""gpurel estimate"""

import typer

import gpurel
from gpurel.cli import flags
from gpurel.cli.reading_flags import with_reading_flags
from gpurel.cli.showing import show


@with_reading_flags
def estimate(
    context: typer.Context,
    network: flags.Network,
    mtbf: flags.Mtbf = None,
    mttr: flags.Mttr = None,
    failure_rate: flags.FailureRate = None,
    repair_rate: flags.RepairRate = None,
    failure_probability: flags.FailureProbability = None,
    lost_nodes: flags.LostNodes = None,
    terminals: flags.Terminals = None,
    sources: flags.Sources = None,
    directed: flags.Directed = False,
    max_hops: flags.MaxHops = None,
    max_delay: flags.MaxDelay = None,
    min_flow: flags.MinFlow = None,
    fail: flags.Fail = None,
    perfect: flags.Perfect = None,
    method: flags.Method = None,
    levels: flags.Levels = None,
    confidence: flags.Confidence = None,
    trials: flags.Trials = None,
    precision: flags.Precision = None,
    time_limit: flags.TimeLimit = None,
    seed: flags.Seed = None,
    backend: flags.Backend = None,
    threads: flags.Threads = None,
    devices: flags.Devices = None,
    batch_size: flags.BatchSize = None,
    checkpoint: flags.Checkpoint = None,
    scheduler: flags.Scheduler = None,
    json: flags.Json = False,
    output: flags.Output = None,
    quiet: flags.Quiet = False,
) -> None:
    """Availability and mean times of a network of identical elements.

    Finds Z_i, the chance that the network is down when exactly i elements have failed. With --mtbf
    and --mttr, it also gives availability, mean up and down time, and mean time to failure.
    """
    show(gpurel.estimate, context)

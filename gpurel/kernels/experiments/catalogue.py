"""Lists the experiments that leave a tally, so that a tally can be read, saved and sent."""

from dataclasses import replace

from gpurel.kernels.experiments.base import Entry, Experiment, Fields, Samples, Tallies
from gpurel.kernels.experiments.contraction.outages import OutageTrials
from gpurel.kernels.experiments.contraction.stages import StageTrials
from gpurel.kernels.experiments.contraction.supply import SupplyTrials
from gpurel.kernels.experiments.last_cuts import LastCutTrials
from gpurel.kernels.experiments.masks import EveryMask, MaskTrials
from gpurel.kernels.experiments.orderings import OrderingTrials
from gpurel.kernels.experiments.splitting import SplittingTrials
from gpurel.kernels.experiments.states import StateTrials, TypeTrials
from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.kernels.tally import Span, Tally

KINDS: tuple[type[Experiment], ...] = (
    EveryMask,
    MaskTrials,
    OrderingTrials,
    SplittingTrials,
    LastCutTrials,
    StageTrials,
    TypeTrials,
    StateTrials,
    TemperingTrials,
    OutageTrials,
    SupplyTrials,
)
"""Where a merge has brought two kinds that estimate the same thing, the later one here counts."""


def read_samples(tallies: Tallies) -> Samples:
    samples = Samples()
    for kind in KINDS:
        if own := kind.among(tallies):
            kind.read(own, samples)
    return samples


def saved_entry(experiment: Experiment, tally: Tally) -> Fields:
    spans = list(map(list, tally.spans))
    return {"kernel": experiment.kernel, "spans": spans, **experiment.saved_fields(tally)}


def parse_entry(saved: Fields, command: str, element_count: int) -> Entry:
    """`command` is that of the record that holds it."""
    kinds = {kind.kernel: kind for kind in KINDS if command in (kind.commands or [command])}
    experiment, tally = kinds[saved["kernel"]].from_saved(saved, element_count)
    return experiment, replace(tally, spans=tuple(Span(*span) for span in saved["spans"]))


def as_message(experiment: Experiment) -> tuple[str, Fields]:
    return type(experiment).__name__, experiment.as_plain_data()


def from_message(name: str, data: Fields) -> Experiment:
    return {kind.__name__: kind for kind in KINDS}[name].from_plain_data(data)

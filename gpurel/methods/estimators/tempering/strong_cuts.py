"""Finds cuts of strong elements, and lets them lead the others down the ladder.

Such a cut matters only if it has fewer elements than the usual ones. So it is the likeliest once
all elements are made alike, and a short run of tempering then lists it. Its elements keep higher
chances at the first stages, so that it is never rare among the down masks. That adds no bias.
"""

import math
from dataclasses import replace

import numpy as np

from gpurel.kernels.experiments.tempering import TemperingTrials
from gpurel.kernels.experiments.unseen_cut import UnseenCut
from gpurel.kernels.tally import POPULATION, ROWS, WHOLE_POWER
from gpurel.methods.estimators.tempering.ladder import Lead, Tempered
from gpurel.methods.estimators.tempering.listing import sampled_cuts
from gpurel.methods.targets.case import Case
from gpurel.runs.context import Context
from gpurel.runs.runner import Runner

# Of the unavailability. A smaller cut, or less room for an unseen one, is not worth the search.
_TELLING_SHARE = 0.01
# Of the down masks, that the cuts which lead are kept at.
_LEADING_SHARE = 0.2
_LEAST_GAIN = math.log(10)
_MOST_CUTS = 16
_POPULATIONS = 8


def choose_tempering(
    case: Case, likeliest_cut: float, runner: Runner, context: Context
) -> tuple[Tempered, TemperingTrials]:
    tempered = Tempered(case.number, case.core_chances, case.columns[0])
    experiment, depths = tempered.choose_ladder(runner)
    room = UnseenCut(likeliest=likeliest_cut).room(
        experiment.ladder, np.exp(-np.append(0, depths[:-1])), ROWS * POPULATION
    )
    is_open = (tempered.chances > 0) & (tempered.chances < 1)
    if room < _TELLING_SHARE * math.exp(-depths[-1]) or not np.ptp(tempered.chances[is_open]):
        return tempered, experiment
    alike = Tempered(case.number, np.where(is_open, tempered.usual_chance, tempered.chances), None)
    machine = context.machine(case.core)
    found = sampled_cuts(
        alike, experiment.ladder, machine, runner.workload, runner.watch, _POPULATIONS
    )
    cuts = sorted({tuple(cut[is_open[cut]].tolist()) for cut in found} - {()})
    costs = {cut: -float(np.log(tempered.chances[list(cut)]).sum()) for cut in cuts}
    telling = [cut for cut in cuts if costs[cut] < depths[-1] - math.log(_TELLING_SHARE)]
    telling = sorted(telling, key=costs.__getitem__)[:_MOST_CUTS]
    powers, leads = np.array(experiment.ladder) / WHOLE_POWER, []
    for cut in telling:
        lag = max(math.log(len(telling) / _LEADING_SHARE), costs[cut] - depths[-1])
        own = np.minimum(powers, (depths + lag) / costs[cut])
        if (powers - own).max() * costs[cut] > _LEAST_GAIN:
            leads.append(Lead(list(cut), np.append(0, powers), np.r_[0, own[:-1], 1]))
    if not leads:
        return tempered, experiment
    tempered = replace(tempered, leads=tuple(leads))
    return tempered, tempered.choose_ladder(runner, (np.append(0, powers), np.append(0, depths)))[0]

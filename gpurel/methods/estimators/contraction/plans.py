"""What planning chose, in a form that a checkpoint keeps, so that a resumed run need not plan."""

import base64
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gpurel.kernels.experiments.base import Experiment, Fields, Trials
from gpurel.kernels.experiments.contraction.base import Tuning
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.experiments.contraction.pooling import FEWEST_TRIALS
from gpurel.kernels.problem import STREAM_VERSION
from gpurel.methods.targets.facts import Cut
from gpurel.model.arrays import IntArray
from gpurel.runs.effort import Effort
from gpurel.runs.runner import Runner


@dataclass(frozen=True, eq=False)
class Choice:
    """The marks for one experiment, and what their pilot showed."""

    marks: Marks
    hubs: IntArray
    tuning: Tuning
    depth: float = 0
    scale: int = 0
    """For outages: their depth, and the tally's scale."""

    def saved_fields(self) -> Fields:
        steps = base64.b64encode(zlib.compress(self.marks.steps.tobytes())).decode()
        protected = np.flatnonzero(self.marks.is_protected).tolist()
        own = {"marks": [steps, protected], "hubs": self.hubs.tolist()}
        return vars(self) | own | {"tuning": self.tuning.saved_fields()}

    @classmethod
    def from_saved(cls, saved: Fields) -> "Choice":
        steps = np.frombuffer(zlib.decompress(base64.b64decode(saved["marks"][0])), np.uint8)
        is_protected = np.zeros(len(steps), bool)
        is_protected[saved["marks"][1]] = True
        marks, tuning = Marks(steps, is_protected), Tuning.from_saved(saved["tuning"])
        return cls(marks, np.array(saved["hubs"]), tuning, saved["depth"], saved["scale"])


@dataclass(frozen=True, eq=False)
class Plan:
    choices: list[Choice]
    """It has none if another estimator should have the job."""
    work: float
    """What it took to make, which counts against the run's budget."""
    cuts: list[Cut] = field(default_factory=list)
    """The likeliest ones that its pilots drew, if those were asked for."""


def kept_plan(
    runner: Runner, case: int, effort: Effort, asked: object, make: Callable[[], Plan]
) -> Plan:
    """The checkpoint's plan if it was made for this effort and what is `asked`, or a new one."""
    basis = repr((STREAM_VERSION, effort, asked))
    saved = runner.journal.plans.get(str(case))
    if saved and saved["basis"] == basis:
        plan = Plan(list(map(Choice.from_saved, saved["choices"])), saved["work"], saved["cuts"])
    else:
        plan = make()
        choices = [choice.saved_fields() for choice in plan.choices]
        runner.journal.keep_plan(str(case), vars(plan) | {"choices": choices, "basis": basis})
    runner.planning += plan.work
    return plan


def after_earlier_plans(
    wanted: Mapping[Experiment, int], runner: Runner, *, has_aim: bool
) -> Trials:
    """A checkpoint's trials of another plan cannot be continued, but they still count.

    A run that was asked for a number of trials does only those that are still missing.
    """
    earlier = runner.inherit(wanted)
    missing = {key: count - earlier[key.estimand] * (not has_aim) for key, count in wanted.items()}
    to_run = [key for key in wanted if missing[key] > 0 or runner.journal.knows(key)]
    return {key: max(FEWEST_TRIALS, missing[key]) for key in to_run}

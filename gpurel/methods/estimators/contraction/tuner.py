"""Plans contraction, by short pilots and a search for cuts. They are the same under any seed.

outage_tuner.py plans for the chance that too much is lost, and supply_tuner.py for the mean loss.
"""

from gpurel.backends.machine import LocalMachine
from gpurel.kernels.experiments.contraction.marks import Marks
from gpurel.kernels.tally import FIRST_TRY_OUT, Span
from gpurel.methods.estimators.contraction.marking import Marking
from gpurel.methods.estimators.contraction.search import Search
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.runs.context import Context


class Tuner:
    def __init__(
        self, machine: LocalMachine, chances: FloatArray, context: Context, share_of_budget: float
    ) -> None:
        self._machine, self._watch = machine, context.watch
        self._marking = Marking(machine, chances, context.watch)
        self._search = Search(machine, context, share_of_budget)
        self._pilot_work = 0.0
        self._hubs_by_plan: dict[int, IntArray] = {}

    @property
    def work(self) -> float:
        return self._search.work + self._pilot_work

    def _hubs(self, marks: Marks) -> IntArray:
        if (plan := marks.plan) not in self._hubs_by_plan:
            self._hubs_by_plan[plan] = self._marking.survey(marks.chances).hubs
        return self._hubs_by_plan[plan]

    @staticmethod
    def _pilot_trials(count: int) -> Span:
        """They have numbers of their own, so they are never part of an answer."""
        return Span(0, FIRST_TRY_OUT, FIRST_TRY_OUT + count)

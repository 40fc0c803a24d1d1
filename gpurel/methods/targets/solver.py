"""Works out what needs no tally about some cases, and writes it in their facts."""

from collections.abc import Iterable
from functools import partial, reduce

import numpy as np

from gpurel.formulas import reliability
from gpurel.methods.exact import diagram
from gpurel.methods.exact.curves import CoreSolution, survival_of
from gpurel.methods.exact.diagram import Use
from gpurel.methods.structure.verdict import is_down
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.facts import CaseFacts, Figures
from gpurel.methods.targets.schedule import at_constant_rates, life_rule
from gpurel.model.arrays import FloatArray, IntArray, inverse
from gpurel.model.elements import Elements

_CUTS_LISTED = 10


class Solver:
    def __init__(
        self,
        elements: Elements,
        case_count: int,
        *,
        has_mean_times: bool,
        importance: bool = False,
        has_pairs: bool = False,
    ) -> None:
        self.elements, self._has_pairs = elements, has_pairs
        self._importance, self._wants_birnbaum = importance, importance or has_mean_times
        self.wants_cuts = importance and not has_pairs
        self.facts = CaseFacts(
            exact=[None] * case_count, frames=[None] * case_count, cuts=[], life=None
        )

    def wants_life(self, case: Case) -> bool:
        has_rates = case.rates.failure_rates is not None
        return has_rates and not self._has_pairs and self.facts["life"] is None

    def note_certain_life(self, case: Case) -> None:
        if self.wants_life(case) and (rates := case.rates.failure_rates) is not None:
            if is_down(case.problem, rates < 0):
                self.note_life(0.0)
            elif not is_down(case.problem, rates > 0):
                self.note_life(None)

    def note_certain_core(self, case: Case) -> None:
        """It may never be down, or always. Then only elements that never change can matter."""
        if case.rates.chances is None:
            return
        core, chances = case.core, case.core_chances
        if not is_down(core, chances > 0):
            down, is_open = 0.0, (case.reduced.core.down == 0) & is_down(core, chances >= 0)
        elif is_down(core, chances == 1):
            down, is_open = 1.0, (case.reduced.core.down == 1) & (not is_down(core, chances < 0))
        else:
            return
        figures = self._figures(case, down, 1 - down, np.where(is_open, np.nan, 0))
        self.facts["exact"][case.number] = figures
        if self.wants_cuts:
            self.note_cuts(case, [])

    def note_frame(self, case: Case) -> None:
        """What turns trials on the core into figures for the whole."""
        rates, has_importance = case.columns[1], self._importance
        columns = gains = None
        if has_importance:
            order = inverse(case.places)
            columns, gains = case.gains[0][order], case.gains[1][order]
        self.facts["frames"][case.number] = {
            "factor": self._figures(case, 0.0, 1.0, 0.0),
            "repair_rates": rates,
            "columns": columns,
            "gains": gains,
        }

    def use_of_diagram(self, case: Case) -> Use:
        uses = [diagram.CHANCES] + [diagram.BIRNBAUM] * self._wants_birnbaum
        uses += [diagram.CUTS] * self.wants_cuts + [diagram.LIFE] * self.wants_life(case)
        return reduce(Use.along_with, uses)

    def solve(self, case: Case, core: CoreSolution) -> None:
        if case.rates.chances is not None:
            chances = case.reduced.core
            down, up = core.down_and_up(chances)
            birnbaum = (
                core.birnbaum(chances, is_seldom_up=up < down) if self._wants_birnbaum else 0.0
            )
            self.facts["exact"][case.number] = self._figures(case, down, up, birnbaum)
            if self.wants_cuts:
                self.note_cuts(case, core.minimal_cuts(case.reduced.core_costs))
        if self.wants_life(case) and (rates := case.rates.failure_rates) is not None:
            survival = partial(survival_of, case.reduction, core, partial(at_constant_rates, rates))
            certain, times, weights = life_rule(survival, rates, 1e-13)
            self.note_life(certain + float(weights @ survival(times)))

    def note_cuts(self, case: Case, core_cuts: Iterable[IntArray]) -> None:
        assert case.rates.chances is not None
        chances = case.rates.chances[inverse(case.places)]
        cuts = (case.places[cut].tolist() for cut in case.reduced.cuts(core_cuts, _CUTS_LISTED))
        # Multiplied in one order, so that cuts of alike elements tie, and keep the input's order.
        rated = [(cut, float(np.prod(np.sort(chances[cut])))) for cut in sorted(map(sorted, cuts))]
        members = sorted({element for cut, _ in rated for element in cut})
        rows = self.elements.table(np.array(members, np.int64)).rows()
        names = {element: row["name"] for element, row in zip(members, rows, strict=True)}
        self.facts["cuts"] = [
            {"elements": [names[each] for each in cut], "probability": chance}
            for cut, chance in sorted(rated, key=lambda each: -each[1])
            if cut and chance
        ]

    def note_life(
        self, certain: float | None, levels: Iterable[int] = (), weights: Iterable[float] = ()
    ) -> None:
        self.facts["life"] = {"certain": certain, "levels": [*levels], "weights": [*weights]}

    def _figures(
        self, case: Case, core_down: float, core_up: float, core_birnbaum: FloatArray | float
    ) -> Figures:
        rates, frequency = case.rates, None
        down, up = case.reduced.down_and_up(core_down, core_up)
        birnbaum = case.reduced.birnbaum(core_up, core_birnbaum)
        if rates.repair_rates is not None and rates.chances is not None:
            frequency = reliability.failure_frequency(
                rates.chances, rates.repair_rates, np.nan_to_num(birnbaum)
            )
        return {
            "unavailability": down,
            "availability": up,
            "failure_frequency": frequency,
            "birnbaum": birnbaum[inverse(case.places)] if self._importance else None,
        }

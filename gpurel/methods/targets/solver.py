"""Works out what needs no tally, and writes it in the record."""

import math
from collections.abc import Iterable
from functools import reduce

import numpy as np

from gpurel.formulas import reliability
from gpurel.kernels.tally import Experiment
from gpurel.methods.estimators.listing import LISTED, likeliest
from gpurel.methods.estimators.strong_cuts import choose_tempering
from gpurel.methods.estimators.tempering_ladder import Tempered
from gpurel.methods.exact import diagram
from gpurel.methods.exact.circuit import is_down
from gpurel.methods.exact.diagram import Allowance, Diagram, Use
from gpurel.methods.exact.steady import Here
from gpurel.methods.exact.truth_table import TruthTable
from gpurel.methods.targets.case import Case
from gpurel.methods.targets.facts import Figures, Findings
from gpurel.methods.targets.mean_life import failed_by, life_rule
from gpurel.model.arrays import FloatArray, IntArray
from gpurel.model.chances import Chances
from gpurel.model.elements import Elements
from gpurel.model.ending import Watch
from gpurel.runs.runner import Runner

_TIMES_AT_ONCE = 8


class Finder:
    def __init__(
        self,
        elements: Elements,
        findings: Findings,
        *,
        has_mean_times: bool,
        importance: bool = False,
        has_pairs: bool = False,
    ) -> None:
        self._elements, self._findings, self._has_pairs = elements, findings, has_pairs
        self._importance, self._wants_birnbaum = importance, importance or has_mean_times
        self.wants_cuts = importance and not has_pairs

    def wants_life(self, part: Case) -> bool:
        has_rates = part.rates.failure_rates is not None
        return has_rates and not self._has_pairs and self._findings["life"] is None

    def note_certain_life(self, part: Case) -> None:
        if self.wants_life(part) and (rates := part.rates.failure_rates) is not None:
            if is_down(part.problem, rates < 0):
                self.note_life(0.0)
            elif not is_down(part.problem, rates > 0):
                self.note_life(None)

    def note_certain_core(self, part: Case) -> None:
        """It may never be down, or always. Then only elements that never change can matter."""
        if part.rates.chances is None:
            return
        core, chances = part.core, part.as_sampled(part.reduced.core.down)
        if not is_down(core, chances > 0):
            down, is_open = 0.0, (part.reduced.core.down == 0) & is_down(core, chances >= 0)
        elif is_down(core, chances == 1):
            down, is_open = 1.0, (part.reduced.core.down == 1) & (not is_down(core, chances < 0))
        else:
            return
        figures = self._figures(part, down, 1 - down, np.where(is_open, np.nan, 0))
        self._findings["exact"][part.number] = figures
        if self.wants_cuts:
            self.note_cuts(part, [])

    def note_frame(self, part: Case) -> None:
        """What turns trials on the core into figures for the whole."""
        rates, has_importance = part.columns[1], self._importance
        (columns, gains), order = part.gains, np.argsort(part.places)
        self._findings["frames"][part.number] = {
            "factor": self._figures(part, 0.0, 1.0, 0.0),
            "repair_rates": None if rates is None else rates.tolist(),
            "columns": columns[order].tolist() if has_importance else None,
            "gains": _with_nones(gains[order]) if has_importance else None,
        }

    def choose_tempering(
        self, part: Case, runner: Runner, here: Here
    ) -> tuple[Tempered, Experiment]:
        """Notes a bound on the likeliest cut, from the fewest elements that a cut can have."""
        frame, chances = self._findings["frames"][part.number], np.sort(part.reduced.core.down)
        assert frame
        size = part.reduction.fewest_failures(runner.watch)
        frame["likeliest_cut"] = float(np.prod(chances[-size:]))
        return choose_tempering(part, frame["likeliest_cut"], runner, here)

    def sweep(self, part: Case, allowance: Allowance, watch: Watch) -> None:
        """Raises TooLargeError if that is past the allowance."""
        assert part.reduction.core
        uses = [diagram.CHANCES]
        uses += [diagram.BIRNBAUM] * self._wants_birnbaum
        uses += [diagram.CUTS] * self.wants_cuts + [diagram.LIFE] * self.wants_life(part)
        use = reduce(Use.along_with, uses)
        self.solve(part, Diagram(part.reduction.core, use, allowance, watch))

    def solve(self, part: Case, core: Diagram | TruthTable) -> None:
        if part.rates.chances is not None:
            chances = part.reduced.core
            down, up = core.down_and_up(chances)
            birnbaum = (
                core.birnbaum(chances, is_seldom_up=up < down) if self._wants_birnbaum else 0.0
            )
            self._findings["exact"][part.number] = self._figures(part, down, up, birnbaum)
            if self.wants_cuts:
                self.note_cuts(part, core.minimal_cuts(part.reduced.core_costs))
        if self.wants_life(part) and (rates := part.rates.failure_rates) is not None:

            def survival(times: FloatArray) -> FloatArray:
                found = []
                for some in np.split(times, range(_TIMES_AT_ONCE, len(times), _TIMES_AT_ONCE)):
                    then = [part.reduction.at(row) for row in failed_by(some, rates)]
                    rows = Chances(*map(np.array, zip(*(each.core for each in then), strict=True)))
                    found.append(core.survival(rows) * [each.factor_up for each in then])
                return np.concatenate(found)

            certain, times, weights = life_rule(survival, rates, 1e-13)
            self.note_life(certain + float(weights @ survival(times)))

    def note_cuts(self, part: Case, core_cuts: Iterable[IntArray]) -> None:
        assert part.rates.chances is not None
        cuts = (part.places[cut] for cut in part.reduced.cuts(core_cuts, LISTED))
        self._findings["cuts"] = [
            {"elements": [self._elements.row(each)["name"] for each in cut], "probability": chance}
            for cut, chance in likeliest(cuts, part.rates.chances[np.argsort(part.places)])
        ]

    def note_life(
        self, certain: float | None, levels: Iterable[int] = (), weights: Iterable[float] = ()
    ) -> None:
        self._findings["life"] = {"certain": certain, "levels": [*levels], "weights": [*weights]}

    def _figures(
        self, part: Case, core_down: float, core_up: float, core_birnbaum: FloatArray | float
    ) -> Figures:
        rates, frequency = part.rates, None
        down, up = part.reduced.down_and_up(core_down, core_up)
        birnbaum = part.reduced.birnbaum(core_up, core_birnbaum)
        if rates.repair_rates is not None and rates.chances is not None:
            frequency = reliability.failure_frequency(
                rates.chances, rates.repair_rates, np.nan_to_num(birnbaum)
            )
        in_order = birnbaum[np.argsort(part.places)]
        return {
            "unavailability": down,
            "availability": up,
            "failure_frequency": frequency,
            "birnbaum": _with_nones(in_order) if self._importance else None,
        }


def _with_nones(values: FloatArray) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]

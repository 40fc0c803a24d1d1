"""Works out what needs no tally, and writes it in the record."""

import math
from collections.abc import Iterable

import numpy as np

from gpurel import formulas
from gpurel.arrays import FloatArray, IntArray
from gpurel.unequal.life import failed_by, life_rule
from gpurel.unequal.likeliest import likeliest
from gpurel.unequal.model import Model
from gpurel.unequal.record import UnequalRecord
from gpurel.unequal.truth_table import TruthTable


class Finder:
    def __init__(self, model: Model, record: UnequalRecord) -> None:
        self._model, self._record, self._findings = model, record, record.findings
        self.wants_cuts = record.elements is not None and not record.pairs

    @property
    def wants_life(self) -> bool:
        has_rates = self._model.rates.failure_rates is not None
        return has_rates and not self._record.pairs and self._findings["life"] is None

    def note_what_is_certain(self, part: int) -> None:
        """It may never be down, or always. Then only elements that never change can matter."""
        model, chances = self._model, self._model.rates.chances
        if chances is not None and not model.is_down(part, chances > 0):
            is_open = (chances == 0) & model.is_down(part, chances >= 0)
            self._note_figures(part, 0.0, 1.0, np.where(is_open, np.nan, 0))
        elif chances is not None and model.is_down(part, chances == 1):
            is_open = (chances == 1) & (not model.is_down(part, chances < 0))
            self._note_figures(part, 1.0, 0.0, np.where(is_open, np.nan, 0))
        if self.wants_life and (rates := model.rates.failure_rates) is not None:
            if model.is_down(part, rates < 0):
                self.note_life(0.0)
            elif not model.is_down(part, rates > 0):
                self.note_life(None)

    def solve(self, part: int, table: TruthTable) -> None:
        places = self._model.places(part)
        rates = self._model.rates.take(places)
        if rates.chances is not None:
            birnbaum = np.empty(len(places))
            birnbaum[places] = table.birnbaum(rates.chances)
            self._note_figures(part, *table.down_and_up(rates.chances), birnbaum)
            if self.wants_cuts:
                self.note_cuts(table.minimal_cuts())
        if self.wants_life and (failure_rates := rates.failure_rates) is not None:

            def survival(times: FloatArray) -> FloatArray:
                return table.survival(failed_by(times, failure_rates))

            certain, times, weights = life_rule(survival, failure_rates, 1e-13)
            self.note_life(certain + float(weights @ survival(times)))

    def note_cuts(self, cuts: Iterable[IntArray]) -> None:
        """They are by the first part's elements."""
        model, places = self._model, self._model.places(0)
        assert model.rates.chances is not None
        self._findings["cuts"] = [
            {"elements": [model.elements.row(each)["name"] for each in cut], "probability": chance}
            for cut, chance in likeliest((places[cut] for cut in cuts), model.rates.chances)
        ]

    def note_life(
        self, certain: float | None, levels: Iterable[int] = (), weights: Iterable[float] = ()
    ) -> None:
        self._findings["life"] = {"certain": certain, "levels": [*levels], "weights": [*weights]}

    def _note_figures(self, part: int, down: float, up: float, birnbaum: FloatArray) -> None:
        rates, frequency = self._model.rates, None
        if rates.repair_rates is not None and rates.chances is not None:
            frequency = formulas.failure_frequency(
                rates.chances, rates.repair_rates, np.nan_to_num(birnbaum)
            )
        each = [None if math.isnan(value) else value for value in birnbaum.tolist()]
        self._findings["exact"][part] = {
            "unavailability": down,
            "availability": up,
            "failure_frequency": frequency,
            "birnbaum": None if self._record.elements is None else each,
        }

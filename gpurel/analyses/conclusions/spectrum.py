"""What the tallies of `gpurel estimate` come to."""

from functools import cached_property

from gpurel.analyses.conclusions.answer import Answer, shortfall
from gpurel.analyses.request import request_for
from gpurel.formulas import limits
from gpurel.formulas.indices import Estimate, estimate_indices, is_unresolved
from gpurel.model.rates import OFTEN_DOWN, doubt_about_units
from gpurel.records.record import PLAIN_METHODS, SpectrumRecord


def answer_spectrum(record: SpectrumRecord) -> Answer:
    answer = _Answer(record)
    parts = {
        "spectrum": answer.spectrum,
        "indices": answer.indices,
        "limits": answer.limits,
        "unavailability_by_level": answer.unavailability_by_level(),
    }
    return Answer(parts, answer.notices(), answer.converged, answer.reached)


class _Answer:
    def __init__(self, record: SpectrumRecord) -> None:
        request = request_for(record)
        self._record = record
        self._evidence = evidence = request.evidence(record.tallies)
        self._goal = goal = request.goal
        for_indices = for_rows = record.confidence
        if goal:
            for_indices = goal.confidence_to_stop
            for_rows = for_rows if goal.is_default else for_indices
        self._row_confidence = for_rows
        self.spectrum = evidence.spectrum(record.levels, for_rows)
        if record.method in ("auto", "mixed"):
            self.spectrum = self.spectrum._never_falling()
        self.indices = estimate_indices(evidence, record.rates, for_indices)
        self.reached = goal.reached(evidence) if goal else None
        self._chance = self.indices.get("unavailability")

    @property
    def converged(self) -> bool:
        return not (self._shortfall or self._is_in_doubt)

    @cached_property
    def limits(self) -> dict[str, Estimate]:
        record, first = self._record, self._record.first_levels
        if record.method in PLAIN_METHODS and not record.rates.given():
            return {}
        smallest_cut = first.fewest_failures if first.is_smallest_cut else None
        evidence = self._evidence
        if record.method in PLAIN_METHODS:
            evidence = request_for(record, use_all_facts=True).evidence(record.tallies)
        return limits.estimate_limits(evidence, record.rates, self._row_confidence, smallest_cut)

    def unavailability_by_level(self) -> dict[int, float]:
        log_rho = self._record.rates.log_rho
        if log_rho is None or self._lacks_hits:
            return {}
        return limits.unavailability_by_level(self._evidence, log_rho)

    def notices(self) -> list[str]:
        record, notices = self._record, []
        has_few_levels = record.levels is not None and record.method in ("exact", "masks")
        if has_few_levels and any(index.low < index.high for index in self.indices.values()):
            notices.append(
                "The indices rest on the levels in --levels alone. Their values interpolate the "
                "other levels, and their intervals allow for anything that those could be."
            )
        kernels = {experiment.kernel for experiment in record.tallies}
        if record.method == "mixed" and "masks" in kernels and kernels & {"cuts", "splitting"}:
            notices.append("The masks are kept, but the answer rests on the other trials alone.")
        notices += self._shortfall
        if self._is_in_doubt:
            notices.append(self._doubt())
        can_go_down = record.can_go_down and record.rates.failure_probability != 0
        if self._chance and self._chance.high == 0 and can_go_down:
            notices.append(
                "The unavailability is not 0, but is below 1e-308, the least a float holds."
            )
        rates = record.rates
        if rates.bare_flags and rates.chance and rates.chance > OFTEN_DOWN:
            notices.append(doubt_about_units("Each element is", rates.chance, [], rates.bare_flags))
        return notices

    @property
    def _shortfall(self) -> list[str]:
        subject = "the unavailability" if self._chance else "the least precise Z_i"
        return shortfall(self._record, self.reached, subject)

    @property
    def _lacks_hits(self) -> bool:
        if self._chance:
            return is_unresolved(self._chance)
        sampled = self.spectrum.low < self.spectrum.high
        return bool(sampled.any() and not self.spectrum.z[sampled].any())

    @property
    def _is_in_doubt(self) -> bool:
        """With no precision to meet, also if the interval is mostly room for an unseen cut."""
        if self._lacks_hits or self._goal or not self._chance or not self._uses_splitting:
            return self._lacks_hits
        chance, size = self._chance, self.limits.get("smallest_cut")
        is_lopsided = chance.high - chance.value > 2 * (chance.value - chance.low)
        return is_lopsided and size is not None and size.low < size.high

    @property
    def _uses_splitting(self) -> bool:
        return any(experiment.ladder for experiment in self._record.tallies)

    def _doubt(self) -> str:
        if self._chance and self._uses_splitting:
            return (
                "These trials cannot rule out a smaller cut than any that they found, which would "
                "add much to the unavailability. Rely on the intervals, not the values."
            )
        subject = "The indices hang on levels where" if self._chance else "At these levels,"
        way_out = "" if self._goal else " More --trials narrow them."
        if self._record.method in PLAIN_METHODS:
            way_out = " --method auto is made for this."
        return (
            f"{subject} few or no failures were seen, so rely on the intervals, not the "
            f"values.{way_out}"
        )

"""What the tallies of `gpurel estimate` come to."""

from dataclasses import replace

from gpurel.analyses.conclusions.conclusion import Conclusion, about_trials, shortfall
from gpurel.formulas import limits
from gpurel.formulas.estimates import Estimate, is_unresolved, precision_of
from gpurel.formulas.indices import estimate_indices
from gpurel.kernels.experiments.catalogue import read_samples
from gpurel.model.rates import OFTEN_DOWN, doubt_about_units
from gpurel.records.record import Record


def conclude_spectrum(record: Record) -> Conclusion:
    found = _Spectrum(record)
    parts = {
        "spectrum": found.rows,
        "indices": found.indices,
        "limits": found.limits,
        "unavailability_by_level": found.unavailability_by_level(),
    }
    return Conclusion(parts, found.notices(), not found.doubts, found.reached, None, found.left_out)


class _Spectrum:
    def __init__(self, record: Record) -> None:
        self._record, self._levels, aim = record, record.levels, record.aim
        self._samples = read_samples(record.tallies)
        self.left_out = self._samples.left_out
        self._sampled = self._levels.estimate(self._samples)
        self._may_miss_a_cut = any(key.is_importance_sampled for key in record.tallies)
        confidence = record.confidence if aim and aim.is_default else record.confidence_of_indices
        self.rows = self._sampled.spectrum(self._levels.shown, confidence)
        if record.method in ("auto", "mixed"):
            self.rows = self.rows._never_falling()
        self.indices = estimate_indices(self._sampled, record.rates, record.confidence_of_indices)
        self.limits = self._limits(confidence)
        self._chance, self.reached = self.indices.get("unavailability"), None
        if aim and self._chance:
            self.reached = precision_of(*vars(self._chance).values())
        elif aim:
            self.reached = self._levels.precision(self._sampled)
        subject = "the unavailability" if self._chance else "the least precise Z_i"
        self.doubts = shortfall(record, self.reached, subject) + [self._doubt()] * self._is_in_doubt

    def unavailability_by_level(self) -> dict[int, float]:
        log_rho = self._record.rates.log_rho
        if log_rho is None or self._lacks_hits:
            return {}
        return limits.unavailability_by_level(self._sampled, log_rho)

    def notices(self) -> list[str]:
        record, rates, notices = self._record, self._record.rates, []
        has_few_levels = self._levels.shown is not None and record.method in ("exact", "masks")
        if has_few_levels and any(index.low < index.high for index in self.indices.values()):
            notices.append(
                "The indices rest on the levels in --levels alone. Their values interpolate the "
                "other levels, and their intervals allow for anything that those could be."
            )
        if record.method == "mixed" and self._samples.masks and self._samples.rare:
            notices.append("The masks are kept, but the answer rests on the other trials alone.")
        notices += about_trials(record, self.left_out) + self.doubts
        can_go_down = self._levels.can_go_down and rates.failure_probability != 0
        if self._chance and self._chance.high == 0 and can_go_down:
            notices.append(
                "The unavailability is not 0, but is below 1e-308, the least a float holds."
            )
        if rates.bare_flags and rates.chance and rates.chance > OFTEN_DOWN:
            notices.append(doubt_about_units("Each element is", rates.chance, [], rates.bare_flags))
        return notices

    def _limits(self, confidence: float) -> dict[str, Estimate]:
        levels, first, sampled = self._levels, self._levels.first, self._sampled
        if levels.is_plain:
            if not levels.rates.given():
                return {}
            sampled = replace(levels, is_plain=False).estimate(self._samples)
        smallest_cut = first.fewest_failures if first.is_smallest_cut else None
        return limits.estimate_limits(sampled, levels.rates, confidence, smallest_cut)

    @property
    def _lacks_hits(self) -> bool:
        if self._chance:
            return is_unresolved(self._chance)
        sampled = self.rows.low < self.rows.high
        return bool(sampled.any() and not self.rows.z[sampled].any())

    @property
    def _is_in_doubt(self) -> bool:
        """With no precision to meet, also if the interval is mostly room for an unseen cut."""
        if self._lacks_hits or self._record.aim or not self._chance or not self._may_miss_a_cut:
            return self._lacks_hits
        chance, size = self._chance, self.limits.get("smallest_cut")
        is_lopsided = chance.high - chance.value > 2 * (chance.value - chance.low)
        return is_lopsided and size is not None and size.low < size.high

    def _doubt(self) -> str:
        if self._chance and self._may_miss_a_cut:
            return (
                "These trials cannot rule out a smaller cut than any that they found, which would "
                "add much to the unavailability. Rely on the intervals, not the values."
            )
        subject = "The indices hang on levels where" if self._chance else "At these levels,"
        way_out = "" if self._record.aim else " More --trials narrow them."
        if self._levels.is_plain:
            way_out = " --method auto is made for this."
        return (
            f"{subject} few or no failures were seen, so rely on the intervals, not the "
            f"values.{way_out}"
        )

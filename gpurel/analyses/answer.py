"""What a run's tallies come to, whether it converged, and what its user should be told."""

import math
from collections.abc import Mapping

from gpurel import limits
from gpurel.analyses.question import PLAIN_METHODS, Question
from gpurel.indices import Estimate, estimate_indices, is_unresolved
from gpurel.methods import Ending
from gpurel.tally import Experiment, Tally
from gpurel.words import share

_CAUSES = {
    Ending.BUDGET: "The default budget of work ran out",
    Ending.TRIALS: "--trials ran out",
    Ending.TIME: "--time-limit ran out",
    Ending.NO_HITS: "Too few failures were seen to go on with no --time-limit or --trials",
    Ending.DONE: "More trials would not help",
}


class Answer:
    def __init__(
        self, question: Question, tallies: Mapping[Experiment, Tally], ending: Ending
    ) -> None:
        self._question, self._tallies, self._ending = question, tallies, ending
        self._evidence = evidence = question.request.evidence(tallies)
        self._goal = goal = question.request.goal
        for_indices = for_rows = question.effort.confidence
        if goal:
            for_indices = goal.confidence_to_stop
            for_rows = for_indices if goal.log_rho is None else for_rows
        self._row_confidence = for_rows
        self.spectrum = evidence.spectrum(question.levels, for_rows)
        if question.method == "auto":
            self.spectrum = self.spectrum.never_falling()
        self.indices = estimate_indices(evidence, question.rates, for_indices)
        self.reached = goal.reached(evidence) if goal else None
        self._chance = self.indices.get("unavailability")

    @property
    def trials(self) -> int:
        """Of the largest sample."""
        sampled = [tally.trials for key, tally in self._tallies.items() if key.kernel != "exact"]
        return max(sampled, default=0)

    @property
    def converged(self) -> bool:
        return self._ending == Ending.DONE and not self._misses_goal and not self._lacks_hits

    def limits(self) -> dict[str, Estimate]:
        question = self._question
        if not question.can_change or (
            not question.rates.given() and question.method in PLAIN_METHODS
        ):
            return {}
        first = question.first_levels
        smallest_cut = first.fewest_failures if first.is_smallest_cut else None
        evidence = question.informed_request.evidence(self._tallies)
        return limits.estimate_limits(evidence, question.rates, self._row_confidence, smallest_cut)

    def unavailability_by_level(self) -> dict[int, float]:
        log_rho = self._question.rates.log_rho
        if log_rho is None or self._lacks_hits:
            return {}
        return limits.unavailability_by_level(self._evidence, log_rho)

    def notices(self) -> list[str]:
        question, notices = self._question, []
        is_partial = question.levels is not None and question.method in ("exact", "masks")
        if is_partial and any(index.low < index.high for index in self.indices.values()):
            notices.append(
                "The indices rest on the levels in --levels alone. Their values interpolate the "
                "other levels, and their intervals allow for anything that those could be."
            )
        if self._misses_goal or self._ending != Ending.DONE:
            notices.append(f"Not converged. {self._shortfall()}")
        if self._lacks_hits:
            notices.append(self._doubt())
        can_go_down = question.can_change and question.rates.failure_probability != 0
        if self._chance and self._chance.high == 0 and can_go_down:
            notices.append(
                "The unavailability is not 0, but is below 1e-308, the least a float holds."
            )
        return notices

    @property
    def _misses_goal(self) -> bool:
        return bool(self._goal and self.reached and self.reached > self._goal.precision)

    @property
    def _lacks_hits(self) -> bool:
        if self._chance:
            return is_unresolved(self._chance)
        sampled = self.spectrum.low < self.spectrum.high
        return bool(sampled.any() and not self.spectrum.z[sampled].any())

    def _doubt(self) -> str:
        if self._chance and any(key.kernel == "splitting" for key in self._tallies):
            return (
                "The trials cannot rule out a smaller cut than any that they found, and it would "
                "outweigh the rest. Rely on the intervals, not the values."
            )
        subject = "The indices hang on levels where" if self._chance else "At these levels,"
        way_out = "" if self._goal else " More --trials narrow them."
        if self._question.method in PLAIN_METHODS:
            way_out = " --method auto is made for this."
        return (
            f"{subject} few or no failures were seen, so rely on the intervals, not the "
            f"values.{way_out}"
        )

    def _shortfall(self) -> str:
        cause, goal, reached = _CAUSES[self._ending], self._goal, self.reached
        if not (goal and reached and self._misses_goal):
            return f"{cause} before the work was done. The intervals still hold."
        subject = "the unavailability" if self._chance else "the least precise Z_i"
        state = f"is known to ±{share(reached)}"
        if reached > 10:
            state = "has no hits" if reached == math.inf else "is only bounded"
        way_out = f" To go on, give --precision {goal.precision:g}."
        return (
            f"{cause}: {subject} {state}, and the aim was ±{share(goal.precision)}. "
            f"The intervals still hold.{way_out if self._ending == Ending.BUDGET else ''}"
        )

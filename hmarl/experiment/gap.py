"""The share of the gap between the baseline and the bound that a method closes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

Entry = Mapping[str, Any]

# Solvers keep each constraint to 1e-6 or 1e-7, and a test period adds up thousands of them.
_RELATIVE_TOLERANCE = 1e-5
_ABSOLUTE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Yardstick:
    baseline: Entry
    """The baseline's entry in results.json."""
    bound: float | None
    slack: float = 0.0
    """How far the optimiser's best plan lies above the bound. The true optimum is somewhere between the two."""

    @classmethod
    def of(cls, baseline: Entry, optimum: Entry) -> "Yardstick":
        """`optimum` is the optimiser's entry with its `bound`, or empty where there is none."""
        bound = optimum.get("bound")
        best = optimum.get("objective", optimum.get("metrics", {}).get("solver_objective"))
        return cls(baseline, bound, 0.0 if bound is None or best is None else max(best - bound, 0.0))

    @classmethod
    def of_results(cls, results: Mapping[str, Any]) -> "Yardstick":
        baseline, bound = results["methods"][results["baseline"]], results["bound"]
        if "bound_slack" in results:
            return cls(baseline, bound, results["bound_slack"])
        return cls.of(baseline, {**results["methods"].get("optimum", {}), "bound": bound})

    @property
    def no_gap(self) -> str | None:
        """Say why there is no gap to close, or return None if there is one."""
        if self.bound is None:
            return "There is no bound, so no share of the gap is given."
        if "failed" in self.baseline or self._beats_bound(self.baseline):
            return "The baseline has no score, so no share of the gap is given."
        gap, tolerance = self.baseline["objective"] - self.bound, self._tolerance(self.baseline)
        if gap <= tolerance:
            return "There is nothing to gain: the baseline is already at the bound, so no share of the gap is given."
        if gap <= self.slack + tolerance:
            return (
                "There is nothing to gain that the optimiser could find: its best plan is no better than the "
                "baseline, so no share of the gap is given. If it ran out of time, raise budget.solver_seconds."
            )
        return None

    def gap_closed(self, entry: Entry) -> float | None:
        if "failed" in entry or self.bound is None or self.no_gap:
            return None
        return (self.baseline["objective"] - entry["objective"]) / (self.baseline["objective"] - self.bound)

    def judged(self, entry: Entry) -> dict[str, Any]:
        """Return the entry with its `gap_closed`. A score that the bound rules out is withheld."""
        if not self._beats_bound(entry):
            return {**entry, "gap_closed": self.gap_closed(entry)}
        reason = (
            f"its objective, {entry['objective']:,.8g}, is below the bound of {self.bound:,.8g}. That is impossible, "
            "so the scenario's optimiser and its simulator disagree, and every share of the gap here is in doubt"
        )
        kept = {key: value for key, value in entry.items() if key not in ("objective", "cost", "parts")}
        return kept | {"failed": reason, "below_bound": True, "gap_closed": None}

    def _beats_bound(self, entry: Entry) -> bool:
        if "failed" in entry or self.bound is None:
            return False
        return entry["objective"] < self.bound - self._tolerance(entry)

    def _tolerance(self, entry: Entry) -> float:
        # Imports and exports may cancel, and the solver's error goes with their sizes, not with their sum.
        turnover = sum(abs(part) for part in entry.get("parts", {}).values())
        return _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * max(turnover, abs(entry["objective"]))

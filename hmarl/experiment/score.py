"""One policy's result, as `hmarl.evaluate` and `task.validate` return it."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hmarl.experiment.gap import Yardstick
from hmarl.experiment.wording import label, number, percent


@dataclass(frozen=True, repr=False)
class Score:
    """A policy's result. It prints as a table, in a terminal and in a notebook.

    Attributes:
        bound: A proven lower limit of the objective, or None in a scenario without an optimiser.
        baseline: The objective of the scenario's baseline.
        gap_closed: (baseline − objective) / (baseline − bound). If it is None, `failed` or `no_gap` says why.
        objective: The cost plus any penalties. Lower is better.
        cost: The sum of `parts`.
        parts: The costs by name.
        metrics: The scenario's own figures.
        interventions: For each rule, the share of the actions it looked at that it changed.
        failed: Why the policy has no score, such as a blackout. `objective` and `cost` are then None.
        no_gap: Why no policy has a `gap_closed` here, such as a flat tariff that leaves nothing to gain.
        unit: The unit of the objective.

    Example:
        ```python
        score = hmarl.evaluate("hbmes", policy)
        print(score.gap_closed, score.parts)
        ```
    """

    bound: float | None
    baseline: float | None
    gap_closed: float | None
    objective: float | None = None
    cost: float | None = None
    parts: Mapping[str, float] = field(default_factory=dict)
    metrics: Mapping[str, Any] = field(default_factory=dict)
    interventions: Mapping[str, float] = field(default_factory=dict)
    failed: str | None = None
    no_gap: str | None = None
    unit: str = ""

    @classmethod
    def of(cls, entry: Mapping[str, Any], yardstick: Yardstick, unit: str) -> "Score":
        judged = yardstick.judged(entry)
        judged.pop("below_bound", None)
        return cls(yardstick.bound, yardstick.baseline.get("objective"), **judged, no_gap=yardstick.no_gap, unit=unit)

    def __repr__(self) -> str:
        return f"Score({', '.join(f'{name}: {text}' for name, text in self._headline())})"

    def __str__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)

    def _repr_html_(self) -> str:
        rows = (f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>" for name, text in self._rows())
        return f"<table>{''.join(rows)}</table>"

    def _headline(self) -> list[tuple[str, str]]:
        amounts = {"objective": self.objective, "baseline": self.baseline, "bound": self.bound}
        first = ("failed", self.failed) if self.failed else ("gap closed", self.no_gap or percent(self.gap_closed))
        return [first, *((name, self._amount(value)) for name, value in amounts.items() if value is not None)]

    def _rows(self) -> list[tuple[str, str]]:
        return [
            *self._headline(),
            *((f"cost: {label(part)}", self._amount(value)) for part, value in self.parts.items()),
            *((name, number(value)) for name, value in self.metrics.items() if isinstance(value, int | float)),
            *((f"changed by {rule}", percent(share)) for rule, share in self.interventions.items()),
        ]

    def _amount(self, value: float) -> str:
        return f"{number(value)} {self.unit}".strip()

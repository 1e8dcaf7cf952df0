"""The sections that every run's report has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.sections import RunView, Section, literal, new_figure
from hmarl.report.summary import number, percent, scalar_metrics, score_table

_LOWEST_GAP_SHOWN = -1.0


def opening_sections(run: RunView) -> list[Section]:
    sections = [_scores(run), _costs(run) if run.scored else None, _curves(run)]
    return [section for section in sections if section]


def closing_sections(run: RunView) -> list[Section]:
    return [section for section in (_metrics(run), _interventions(run), _data(run)) if section]


def _scores(run: RunView) -> Section:
    text = (
        "Gap closed is 0% for the baseline and 100% at the bound, a proven limit for any method, even one that knows "
        "the future. The objective is the cost plus any penalties."
    )
    solver_gap = run.scored.get("optimum", {}).get("metrics", {}).get("solver_gap", 0)
    if solver_gap > 1e-4:
        text += f" The solver stopped with its best plan {solver_gap:.2%} above the bound."
    gaps = {name: entry["gap_closed"] for name, entry in run.scored.items() if entry["gap_closed"] is not None}
    if not gaps:
        return Section("Scores", text, table=score_table(run))
    figure, ((axis,),) = new_figure(height_in=0.8 + 0.32 * len(gaps))
    widths = 100 * np.maximum(list(gaps.values()), _LOWEST_GAP_SHOWN)
    bars = axis.barh(list(gaps), widths, color=[run.colour(name) for name in gaps])
    axis.bar_label(bars, [percent(gap) for gap in gaps.values()], padding=4)
    axis.axvline(0, color="#222222", linewidth=1)
    axis.set(xlabel="share of the gap closed (%)", xlim=(widths.min() - 25 if widths.min() < 0 else 0, 112))
    axis.invert_yaxis()
    return Section("Scores", text, figure, score_table(run))


def _costs(run: RunView) -> Section:
    entries = run.scored
    parts = list(dict.fromkeys(part for entry in entries.values() for part in entry["parts"]))
    values = {part: np.array([entry["parts"].get(part, 0.0) for entry in entries.values()]) for part in parts}
    penalties = np.array([entry["objective"] - entry["cost"] for entry in entries.values()])
    if not np.allclose(penalties, 0, atol=1e-9 * max(abs(entry["objective"]) for entry in entries.values())):
        values["penalties"] = penalties.round(9)
    figure, ((axis,),) = new_figure(height_in=1.3 + 0.32 * len(entries))
    right, left = np.zeros(len(entries)), np.zeros(len(entries))
    for part, amounts in values.items():
        axis.barh(list(entries), amounts, left=np.where(amounts >= 0, right, left), label=literal(part))
        right, left = right + np.maximum(amounts, 0), left + np.minimum(amounts, 0)
    axis.set_xlabel(literal(run.results["unit"]))
    axis.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=min(len(values), 7), frameon=False)
    rows = [[name, *(number(amounts[index]) for amounts in values.values())] for index, name in enumerate(entries)]
    return Section("Where the objective comes from", figure=figure, table=[["method", *values], *rows])


def _curves(run: RunView) -> Section | None:
    learners = {name: entry for name, entry in run.results["methods"].items() if entry.get("curve_unit")}
    if not learners:
        return None
    units = list(dict.fromkeys(entry["curve_unit"] for entry in learners.values()))
    figure, (axes,) = new_figure(1, len(units), sharey=True)
    for name, entry in learners.items():
        at, objective = np.array([[point["at"], point["objective"]] for point in entry["curve"]], float).T
        axes[units.index(entry["curve_unit"])].plot(at, objective, ".-", color=run.colour(name), label=name)
    for axis, unit in zip(axes, units, strict=True):
        axis.set_xlabel(unit)
        axis.locator_params(axis="x", nbins=5)
    axes[0].set_ylabel(literal(f"validation objective ({run.results['unit']})"))
    figure.legend(loc="outside upper center", ncols=min(len(learners), 7), frameon=False)
    text = "Each learner's score on the validation days as it trained. Lower is better; a missing point is a failure."
    return Section("Learning", text, figure)


def _metrics(run: RunView) -> Section | None:
    entries = run.results["methods"]
    names = scalar_metrics(entries)
    rows = [
        [method, *(number(entry.get("metrics", {}).get(name)) for name in names)] for method, entry in entries.items()
    ]
    return Section("Metrics", table=[["method", *names], *rows]) if names else None


def _interventions(run: RunView) -> Section | None:
    shares = {name: entry.get("interventions", {}) for name, entry in run.results["methods"].items()}
    rules = list(dict.fromkeys(rule for own in shares.values() for rule in own))
    rows = [[name, *(percent(own.get(rule)) for rule in rules)] for name, own in shares.items()]
    text = "Of the test actions that a rule looked at, the share it changed. A dash: the method ran without that rule."
    return Section("How often the rules stepped in", text, table=[["method", *rules], *rows]) if rules else None


def _data(run: RunView) -> Section:
    rows = [[name, source["kind"], source["source"], _facts(source)] for name, source in run.results["data"].items()]
    return Section("Data", " ".join(run.results["notes"]), table=[["series", "kind", "source", "details"], *rows])


def _facts(source: Mapping[str, Any]) -> str:
    facts = {key: value for key, value in source.items() if key not in ("source", "kind", "sha256") and value}
    return "; ".join(
        f"{key.replace('_', ' ')}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in facts.items()
    )

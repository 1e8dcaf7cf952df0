"""The sections that every run's report has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.sections import RunView, Section, literal, new_figure
from hmarl.experiment.study import OPTIMUM
from hmarl.experiment.wording import label, number, percent
from hmarl.report.learned_credit import learned_credit_sections
from hmarl.report.summary import scalar_metrics, score_table

_LOWEST_GAP_SHOWN = -1.0


def opening_sections(run: RunView) -> list[Section]:
    sections = [_scores(run), _costs(run) if run.scored else None, _curves(run), *learned_credit_sections(run)]
    return [section for section in sections if section]


def closing_sections(run: RunView) -> list[Section]:
    return [section for section in (_metrics(run), _usage(run), _interventions(run), _data(run)) if section]


def _scores(run: RunView) -> Section:
    text = (
        "Gap closed is 0% for the baseline and 100% at the bound, a proven limit for any method, even one that knows "
        "the future. The objective is the cost plus any penalties."
    )
    if any("sees" in entry for entry in run.scored.values()):
        text += (
            " Methods differ in what they see (in brackets, how many values at most) and in what they command: every "
            "device directly, or the agents' actions in the unit shown."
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
        axis.barh(list(entries), amounts, left=np.where(amounts >= 0, right, left), label=literal(label(part)))
        right, left = right + np.maximum(amounts, 0), left + np.minimum(amounts, 0)
    axis.set_xlabel(literal(run.results["unit"]))
    axis.xaxis.set_major_formatter(lambda value, _: number(value))
    axis.locator_params(axis="x", nbins=6)
    axis.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=min(len(values), 7), frameon=False)
    rows = [[name, *(number(amounts[index]) for amounts in values.values())] for index, name in enumerate(entries)]
    text = f"In {run.results['unit']}, over the test period."
    return Section("Where the objective comes from", text, figure, [["method", *map(label, values)], *rows])


def _curves(run: RunView) -> Section | None:
    learners = {name: entry for name, entry in run.results["methods"].items() if entry.get("curve_unit")}
    if not learners:
        return None
    units, references = list(dict.fromkeys(entry["curve_unit"] for entry in learners.values())), _references(run)
    figure, (axes,) = new_figure(1, len(units), height_in=3.8, sharey=True)
    best = []
    for name, entry in learners.items():
        at, objective = np.array([[point["at"], point["objective"]] for point in entry["curve"]], float).T
        axes[units.index(entry["curve_unit"])].plot(at, objective, ".-", color=run.colour(name), label=name)
        best += sorted(objective[np.isfinite(objective)])[:1]
    for axis, unit in zip(axes, units, strict=True):
        for name, (level, colour) in references.items():
            axis.axhline(level, color=colour, linestyle="--", linewidth=1.2, label=name if axis is axes[-1] else None)
        axis.set_xlabel(unit)
        axis.locator_params(axis="x", nbins=4)
        axis.xaxis.set_major_formatter(lambda value, _: number(value))
    axes[0].yaxis.set_major_formatter(lambda value, _: number(value))
    axes[0].set_ylabel(literal(f"validation objective ({run.results['unit']})"))
    # An untrained policy can be so bad that it would flatten everything else.
    levels = [*best, *(level for level, _ in references.values())]
    if len(references) > 1 and (span := max(levels) - min(levels)) > 0:
        axes[0].set_ylim(min(levels) - 0.05 * span, min(axes[0].get_ylim()[1], max(levels) + 0.5 * span))
    figure.legend(loc="outside upper center", ncols=min(len(learners) + len(references), 6), frameon=False)
    text = "Each learner's score on the validation days as it trained. Lower is better; a missing point is a failure."
    return Section("Learning", text + " The dashed lines are for the same days." * bool(references), figure)


def _references(run: RunView) -> dict[str, tuple[float, str]]:
    """Return the validation objectives of the baseline and the tuned rule, and the bound, each with its colour."""
    results = run.results
    levels = {
        f"{name} (baseline)" if name == results["baseline"] else name: (entry["validation_objective"], run.colour(name))
        for name, entry in results["methods"].items()
        if entry.get("validation_objective") is not None
    }
    bound = results.get("validation_bound")
    return levels if bound is None else levels | {"bound": (bound, run.colour(OPTIMUM))}


def _usage(run: RunView) -> Section | None:
    rows = [
        [name, number(entry["env_steps"]), number(entry["optimiser_calls"]), f"{entry['train_seconds']:.0f}"]
        for name, entry in run.results["methods"].items()
        if "env_steps" in entry
    ]
    text = (
        "Steps are those simulated for training or tuning, each with all agents. An optimiser call is one plan, "
        "whether for training or for acting on the test days."
    )
    header = ["method", "environment steps", "optimiser calls", "train (s)"]
    return Section("What each method used", text, table=[header, *rows]) if rows else None


def _metrics(run: RunView) -> Section | None:
    entries = run.results["methods"]
    names = scalar_metrics(entries)
    rows = [
        [method, *(number(entry.get("metrics", {}).get(name)) for name in names)] for method, entry in entries.items()
    ]
    header = ["method", *(label(name, run.results.get("labels")) for name in names)]
    return Section("Metrics", table=[header, *rows]) if names else None


def _interventions(run: RunView) -> Section | None:
    shares = {name: entry.get("interventions", {}) for name, entry in run.results["methods"].items()}
    rules = list(dict.fromkeys(rule for own in shares.values() for rule in own))
    rows = [[name, *(percent(own.get(rule)) for rule in rules)] for name, own in shares.items()]
    text = "Of the test actions that a rule looked at, the share it changed. A dash: the method ran without that rule."
    return Section("How often the rules stepped in", text, table=[["method", *rules], *rows]) if rules else None


def _data(run: RunView) -> Section:
    rows = [[name, source["kind"], source["source"], _facts(source)] for name, source in run.results["data"].items()]
    notes = [note for note in run.results["notes"] if note not in run.results["warnings"]]
    return Section("Data", " ".join(notes), table=[["series", "kind", "source", "details"], *rows])


def _facts(source: Mapping[str, Any]) -> str:
    facts = {key: value for key, value in source.items() if key not in ("source", "kind", "sha256") and value}
    return "; ".join(
        f"{key.replace('_', ' ')}: {', '.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in facts.items()
    )

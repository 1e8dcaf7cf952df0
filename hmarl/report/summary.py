"""A run's results in words and in a table, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from hmarl.base.sections import RunView
from hmarl.experiment.study import OPTIMUM

_METRICS_IN_TABLE = 1


def number(value: float | None) -> str:
    if value is None:
        return "–"
    return (
        f"{value:,.0f}"
        if abs(value) >= 10_000 or (value and value % 1 == 0)
        else f"{value:,.1f}"
        if abs(value) >= 100
        else f"{value + 0:.3g}"
    )


def percent(share: float | None) -> str:
    return "–" if share is None else f"{round(share, 3) + 0:.1%}"


def scalar_metrics(entries: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """Return the names of the metrics that are single numbers, in the scenario's order."""
    return list(
        dict.fromkeys(
            name
            for entry in entries.values()
            for name, value in entry.get("metrics", {}).items()
            if isinstance(value, int | float) and not name.startswith("solver_")
        )
    )


def score_table(run: RunView) -> list[list[str]]:
    """Return a header, the methods from best to worst, and then the failures."""
    entries, unit = run.results["methods"], run.results["unit"]
    metrics = scalar_metrics(entries)[:_METRICS_IN_TABLE]
    rows = [["method", "gap closed", f"objective ({unit})", f"cost ({unit})", *metrics, "train (s)"]]
    for name in dict.fromkeys([*run.scored, *entries]):
        entry = entries[name]
        rows.append(
            [
                f"{name} (baseline)" if name == run.results["baseline"] else name,
                "failed" if "failed" in entry else percent(entry["gap_closed"]),
                number(entry.get("objective")),
                number(entry.get("cost")),
                *(number(entry.get("metrics", {}).get(metric)) for metric in metrics),
                f"{entry['train_seconds']:.0f}" if "train_seconds" in entry else "–",
            ]
        )
    return rows


def verdict(run: RunView) -> list[str]:
    """Say who won, whether the simple rule beat a learner, and what failed."""
    results, sentences = run.results, []
    rivals = {name: entry for name, entry in run.scored.items() if name != OPTIMUM}
    if rivals:
        name, best = next(iter(rivals.items()))
        score = f"{number(best['objective'])} {results['unit']}"
        if name == results["baseline"]:
            sentences.append(f"The baseline, {name}, scores {score}{', and no rival beats it' * (len(rivals) > 1)}.")
        elif best["gap_closed"] is None:
            sentences.append(f"{name} is the best method, at {score}.")
        else:
            sentences.append(
                f"{name} is the best method: at {score} it closes {percent(best['gap_closed'])} of the gap "
                f"from {results['baseline']} to the bound."
            )
    if results["bound"] is not None:
        sentences.append(f"The bound, which no method can pass, is {number(results['bound'])} {results['unit']}.")
    if "tuned_rule" in rivals:
        worse = list(rivals)[list(rivals).index("tuned_rule") + 1 :]
        if beaten := [name for name in worse if rivals[name].get("curve")]:
            sentences.append(f"The simple tuned_rule beats {', '.join(beaten)}.")
    sentences += [
        f"{name} failed: {entry['failed'].rstrip('.')}."
        for name, entry in results["methods"].items()
        if "failed" in entry
    ]
    if results["budget"] == "smoke":
        sentences.append("This was budget=smoke: the learners were hardly trained.")
    return sentences

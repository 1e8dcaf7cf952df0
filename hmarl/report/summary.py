"""A run's results in words and in a table, for the terminal and the page alike."""

from collections.abc import Mapping
from typing import Any

from hmarl.base.sections import RunView
from hmarl.experiment.study import OPTIMUM, TUNED_RULE
from hmarl.experiment.wording import MISSING, label, number, percent

_METRICS_IN_TABLE = 1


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
    results, unit = run.results, run.results["unit"]
    entries = {name: results["methods"][name] for name in (*run.scored, *results["methods"])}
    rows = entries.values()
    objectives, costs = ([number(entry.get(key)) for entry in rows] for key in ("objective", "cost"))
    columns = {
        "method": [f"{name} (baseline)" if name == results["baseline"] else name for name in entries],
        "gap closed": ["failed" if "failed" in entry else percent(entry["gap_closed"]) for entry in rows],
        f"objective ({unit})": objectives,
        **({f"cost ({unit})": costs} if costs != objectives else {}),
        **{
            label(metric, results.get("labels")): [number(entry.get("metrics", {}).get(metric)) for entry in rows]
            for metric in scalar_metrics(results["methods"])[:_METRICS_IN_TABLE]
        },
        **{
            key: [entry.get(key, MISSING) for entry in rows]
            for key in ("sees", "commands")
            if any(key in entry for entry in rows)
        },
        "train (s)": [f"{entry['train_seconds']:.0f}" if "train_seconds" in entry else MISSING for entry in rows],
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def verdict(run: RunView) -> list[str]:
    """Say who won, whether the simple rule beat a learner, and what failed."""
    results, sentences = run.results, []
    rivals = {name: entry for name, entry in run.scored.items() if name != OPTIMUM}
    if rivals:
        name, best = next(iter(rivals.items()))
        score = f"{number(best['objective'])} {results['unit']}"
        lead = f"{name} is the best method{' apart from the optimum' * (OPTIMUM in run.scored)}"
        if name == results["baseline"] or (results.get("no_gap") and _ties_with_baseline(run, best)):
            name = results["baseline"]
            sentences.append(f"The baseline, {name}, scores {score}{', and no rival beats it' * (len(rivals) > 1)}.")
        elif best["gap_closed"] is None:
            sentences.append(f"{lead}, at {score}.")
        else:
            sentences.append(
                f"{lead}: at {score} it closes {percent(best['gap_closed'])} of the gap "
                f"from {results['baseline']} to the bound."
            )
    if results["bound"] is not None:
        sentences.append(f"The bound, which no method can pass, is {number(results['bound'])} {results['unit']}.")
    if results.get("no_gap"):
        sentences.append(results["no_gap"])
    if TUNED_RULE in rivals:
        worse = [name for name, entry in rivals.items() if entry["objective"] > rivals[TUNED_RULE]["objective"]]
        if beaten := [name for name in worse if rivals[name].get("curve") or "policy_stored" in rivals[name]]:
            sentences.append(f"The simple tuned_rule beats {', '.join(beaten)}.")
    sentences += [
        f"{name} failed: {entry['failed'].rstrip('.')}."
        for name, entry in results["methods"].items()
        if "failed" in entry
    ]
    if unstored := [name for name, entry in results["methods"].items() if entry.get("policy_stored") is False]:
        sentences.append(f"The policy of {', '.join(unstored)} is not stored. One with a save(folder) method would be.")
    if results["budget"] == "smoke":
        sentences.append("This was budget=smoke: the learners were hardly trained.")
    return sentences


def _ties_with_baseline(run: RunView, entry: Mapping[str, Any]) -> bool:
    """Where there is nothing to gain, rounding must not crown a winner."""
    return number(entry["objective"]) == number(run.results["methods"][run.results["baseline"]].get("objective"))

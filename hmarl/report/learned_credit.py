"""The report's sections on what learners believe their actions are worth, against what they are worth."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.sections import RunView, Section, literal, new_figure
from hmarl.experiment.credit_watch import FIGURES
from hmarl.experiment.wording import number

_PANELS_IN_ROW = 4


def learned_credit_sections(run: RunView) -> list[Section]:
    entries = {name: entry for name, entry in run.results["methods"].items() if "learned_credit" in entry}
    return [_over_training(run, entries), _at_the_end(run, entries)] if entries else []


def _over_training(run: RunView, entries: Mapping[str, Any]) -> Section:
    figure, ((order, loss),) = new_figure(1, 2, height_in=3.4, sharex=True)
    unit, rows = run.results["unit"], []
    for name, entry in entries.items():
        points = [[point["at"], *map(point.get, FIGURES)] for point in entry["curve"] if FIGURES[0] in point]
        at, correlation, regret, at_random = np.array(points, float).T
        done, colour = 100 * at / max(entry["curve"][-1]["at"], 1), run.colour(name)
        order.plot(done, correlation, "o-", color=colour, label=name, markersize=4)
        loss.plot(done, regret, "o-", color=colour, markersize=4)
        loss.plot(done, at_random, ".:", color=colour, markersize=3)
        last = "–" if math.isnan(correlation[-1]) else f"{correlation[-1]:.2f}"
        rows.append([name, last, number(regret[-1]), number(at_random[-1]), str(entry["learned_credit"]["decisions"])])
    order.axhline(0, color="#222222", linewidth=0.8)
    order.set(xlabel="share of training (%)", ylabel="rank correlation", xlim=(0, 103))
    order.set_ylim(top=1.03)
    loss.set(xlabel="share of training (%)", ylabel=literal(f"regret of one decision ({unit})"))
    loss.set_ylim(bottom=0)
    figure.legend(loc="outside upper center", ncols=min(len(entries), 8), frameon=False)
    text = (
        "These learners hold a value for each action of an agent. The exact value is the team's reward if that agent "
        "alone takes the action and everybody then follows the policy for a day, or until the episode ends. Both are "
        "taken in a sample of decisions on the validation days. The rank correlation is 1 if a learner puts an "
        "agent's actions in the right order, and 0 for chance. The regret is what the team loses when the agent takes "
        "the action with the highest learned value and not the best one; the dotted lines are the regret of a random "
        "action. The exact values know the future, so no learner can be perfect. The table gives the last point."
    )
    header = ["method", "rank correlation", f"regret ({unit})", f"regret at random ({unit})", "decisions"]
    return Section("Learned credit against true credit", text, figure, [header, *rows])


def _at_the_end(run: RunView, entries: Mapping[str, Any]) -> Section:
    columns = min(len(entries), _PANELS_IN_ROW)
    lines = math.ceil(len(entries) / columns)
    figure, axes = new_figure(lines, columns, height_in=0.3 + 2.7 * lines)
    for axis, (name, entry) in zip(axes.flat, entries.items(), strict=False):
        pairs = entry["learned_credit"]
        axis.scatter(pairs["exact"], pairs["learned"], s=9, alpha=0.5, linewidths=0, color=run.colour(name))
        axis.axline((0, 0), slope=1, color="#222222", linewidth=0.8, linestyle="--")
        axis.set(title=name, xlabel=literal(f"exact ({run.results['unit']})"))
    for axis in axes[:, 0]:
        axis.set_ylabel("learned")
    for axis in axes.flat[len(entries) :]:
        axis.remove()
    text = (
        "Each dot is one action in one decision, at the last measurement. Both values are shown less the mean of that "
        "decision's actions. On the dashed line they are equal. A learner's values follow its own reward, discount "
        "and scale, so the dots of a good one rise to the right, but need not lie on the line."
    )
    return Section("Learned values, action by action", text, figure)

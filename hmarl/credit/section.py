"""The report's section on who earned what over a day, under each definition."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hmarl.base.arrays import Array, ByGroup, map_arrays, take
from hmarl.base.sections import Section, literal, new_figure
from hmarl.core.rollout import Actor
from hmarl.core.simulator import Reward, Simulator, Transition
from hmarl.credit.counterfactual import Game, agent_names, imagine, join_groups, split_groups, within_limits
from hmarl.credit.rewards import REWARDS
from hmarl.credit.shares import MOST_AGENTS_EXACT, ORDERS, differences, gain, shapley_values

_SHOWN_OF_MANY = 8
_AGENT_STEPS = 8_000_000
"""Roughly the most that sampling may simulate. Beyond it, fewer orders are drawn and fewer agents shown."""
_LEAST_ORDERS, _LEAST_SHOWN = 8, 3


def credit_section(
    simulator: Simulator, actor: Actor, method_name: str, own_rewards: Mapping[str, Reward] | None = None
) -> Section | None:
    """Return the section for the period's first day, or None for a single agent. `own_rewards` are the scenario's."""
    model, names = simulator.model, agent_names(simulator.model)
    if len(names) == 1:
        return None
    day = _first_day(simulator, actor)
    steps = len(day.before)
    shown, orders = _affordable(simulator, steps)
    by_step = Game.of_step(simulator, day.before, day.requests)
    whole_day = Game(
        simulator,
        day.before.take(np.array([0])),
        lambda step, copies, origin: take(day.requests, origin + step),
        np.array([steps]),
        lasting=True,
    )
    shapley, error = shapley_values(by_step, shown, orders)
    savings = {
        "difference": differences(by_step, shown).sum(axis=0),
        "shapley": shapley.sum(axis=0),
        "whole day": differences(whole_day, shown)[0],
    }
    own = {name: reward for name, reward in (own_rewards or {}).items() if name not in REWARDS}
    paid = {
        name: join_groups(model, reward(within_limits(simulator), day)).sum(axis=0)[shown]
        for name, reward in ({"team": REWARDS["team"]} | own).items()
    }
    cells = {name: [_number(value) for value in values] for name, values in (paid | savings).items()}
    text = (
        f"{method_name} on {simulator.period.time[0]:%d %b %Y}, in {model.unit}. "
        + (
            "It commands the devices directly, so each agent is credited with the action that comes nearest. "
            if actor.direct
            else ""
        )
        + "The team reward is the same for all. Difference is what the team would lose in each step if that agent "
        "alone took its default action, summed over the day. Shapley divides what all agents save together, step by "
        f"step ({_number(gain(by_step).sum())}). Whole day is what the team would lose if the agent took its default "
        "action all day while the others repeated theirs. Only this sees what an action does to later steps. A sum of "
        "single steps misses what a charge earns later. It also credits a car that waits with the same saving in every "
        "hour that it waits."
    )
    if len(names) > MOST_AGENTS_EXACT:
        errors = np.sqrt(np.square(error).sum(axis=0))
        cells["shapley"] = [f"{cell} ± {_number(e)}" for cell, e in zip(cells["shapley"], errors, strict=True)]
        text += (
            f" {len(shown)} of {len(names):,} agents are shown; Shapley values are sampled from {orders} orders a "
            "step, ± one standard error."
        )
    labels = [names[index] for index in shown]
    table = [["agent", *cells], *map(list, zip(labels, *cells.values(), strict=True))]
    return Section("Who earned what", text, _figure(labels, savings, shapley, simulator), table)


def _first_day(simulator: Simulator, actor: Actor) -> Transition:
    """Return the day's steps side by side, as one batch."""
    situation, states, chosen = simulator.start(np.array([0])), [], []
    for _ in range(min(simulator.period.steps_per_day, simulator.n_rows)):
        requests = actor.act(situation)
        if actor.direct:
            requests = simulator.model.request_for(requests, situation)
        states.append(situation.state)
        chosen.append(requests)
        transition = imagine(simulator, situation, requests)
        if transition.outcome.terminated.item():
            break
        situation = simulator.after(transition)
    state, requests = (map_arrays(lambda *rows: np.concatenate(rows), *steps) for steps in (states, chosen))
    return imagine(simulator, simulator.start(np.arange(len(states)), state), requests)


def _affordable(simulator: Simulator, steps: int) -> tuple[Array, int]:
    """Return the agents to show, taken from the groups in turn, and the number of orders to sample."""
    everyone = np.arange(len(agent_names(simulator.model)))
    if len(everyone) <= MOST_AGENTS_EXACT:
        return everyone, ORDERS
    arrivals = _AGENT_STEPS // (2 * steps * len(everyone))
    count = int(np.clip(arrivals // _LEAST_ORDERS, _LEAST_SHOWN, _SHOWN_OF_MANY))
    groups: ByGroup = split_groups(simulator.model, everyone[None])
    place_in_group = np.concatenate([np.arange(members.size) for members in groups.values()])
    shown = np.sort(np.argsort(place_in_group, kind="stable")[:count])
    return shown, int(np.clip(arrivals // count // 2 * 2, _LEAST_ORDERS, ORDERS))


def _number(value: float) -> str:
    return f"{round(value, 2) + 0:,.2f}"


def _figure(labels: list[str], savings: Mapping[str, Array], shapley: Array, simulator: Simulator) -> Any:
    figure, ((bars, hourly),) = new_figure(1, 2, height_in=1.8 + 0.3 * len(labels), sharey=True)
    unit, rows, model = literal(simulator.model.unit), np.arange(len(labels)), simulator.model
    for index, (name, values) in enumerate(savings.items()):
        bars.barh(rows + (index - 1) * 0.27, values, 0.27, label=name)
    bars.axvline(0, color="black", linewidth=0.8)
    bars.set_yticks(rows, [literal(label) for label in labels])
    bars.set_xlabel(f"saved over the day [{unit}]")
    bars.legend(ncols=3, frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=1)
    most = np.abs(shapley).max() or 1.0
    extent = (0, len(shapley) * model.step_hours, len(labels) - 0.5, -0.5)
    image = hourly.imshow(shapley.T, cmap="RdBu", vmin=-most, vmax=most, aspect="auto", extent=extent)
    hourly.set_xlabel("hours into the day")
    hourly.grid(False)
    figure.colorbar(image, label=f"Shapley value [{unit}]")
    return figure

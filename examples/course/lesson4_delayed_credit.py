"""Lesson 4: the battery that learns to stay empty."""

import numpy as np
from classroom import Bench, print_table, run, seeds, spread

import hmarl
from hmarl import credit
from hmarl.sections import new_figure

# Eleven levels give the battery steps of 5 kW, of which one is idle. Thermostats do the cooling.
SITE = {"battery_levels": 11, "cooling_control": "thermostat", "reward": "difference"}
POWERS_KW = np.linspace(-30, 20, 11)
LEARNERS = {
    "this step only": {"gamma": 0.0, "stored_value": False},
    "looks ahead": {"gamma": 0.95, "stored_value": False},
    "this step, plus stored value": {"gamma": 0.0, "stored_value": True},
}


def worth_of_charging():
    """Return what each battery action gains at the first hour of the test: in that hour, and by the end of the day."""
    env = hmarl.parallel_env("hbmes", split="test", episode_steps=24, **SITE)
    env.reset(seed=0)
    idle = {agent: env.default_action(agent) for agent in env.agents}
    # Afterwards the battery waits until 18:00, then discharges as far as the site can use it.
    rest_of_day = [idle] * 17 + [idle | {"battery": 0}] * 6
    now = credit.action_values(env, idle)["battery"]
    by_midnight = credit.action_values(env, idle, then=rest_of_day)["battery"]
    return {"in this hour": now - now[idle["battery"]], "by midnight": by_midnight - by_midnight[idle["battery"]]}


def lesson(small):
    """What is a charge worth, and which learners find out?"""
    figure, ((worth, level),) = new_figure(1, 2, height_in=3.6)
    gains = worth_of_charging()
    print_table(["charging 20 kW at midnight", "gain [RMB]"], [[when, f"{g[-1]:.2f}"] for when, g in gains.items()])
    for (when, values), style in zip(gains.items(), (":", "-"), strict=True):
        worth.plot(POWERS_KW[6:], values[6:], style, color="black", marker="o", label=when)

    bench, rows = Bench("hbmes", **SITE), []
    common = {"bins": {"hour": 24, "battery_kwh": 4}, "spacing": "even", "epochs": 2 if small else 50}
    common |= {"validate_every": common["epochs"]}
    for name, keys in LEARNERS.items():
        rollouts = [bench.train("q_learning", seed, **common, **keys)[1] for seed in seeds(small)]
        stored_kwh = np.array([rollout.history.state.battery_kwh.reshape(-1, 24).mean(0) for rollout in rollouts])
        rows.append([name, spread(stored_kwh.mean(1)), spread([rollout.objective.sum() for rollout in rollouts], 0)])
        level.plot(range(1, 25), np.median(stored_kwh, 0), label=name)
        level.fill_between(range(1, 25), stored_kwh.min(0), stored_kwh.max(0), alpha=0.2)
    print_table(["learner", "mean level [kWh]", "test objective [RMB]"], rows)

    worth.set(xlabel="charging at 00:00 [kW]", ylabel="gain against idling [RMB]", title="What a charge is worth")
    level.set(xlabel="hour", ylabel="stored, mean of test days [kWh]", title="What the battery learns")
    worth.legend(frameon=False)
    figure.legend(*level.get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    run(lesson, "course_delayed_credit.png")

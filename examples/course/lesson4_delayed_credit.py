# %% [markdown]
# # 4. The battery that learns to stay empty
#
# **Goals.** After this lesson you can tell credit among agents from credit over time, write down potential-based reward
# shaping, and say when it leaves the best policy unchanged.
#
# Difference rewards say *who* caused a cost. They do not say *when* an action pays. Take the battery of the scenario
# `hbmes`, which is empty at midnight, when power is cheap. It charges for an hour, waits, and discharges from 18:00.
# Costs are in yuan (RMB).

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, plot_seeds, print_table, show, spread

import hmarl
from hmarl import credit
from hmarl.scenario import new_figure

# Eleven levels give the battery steps of 5 kW, of which one is idle. Thermostats do the cooling.
SITE = {"battery_levels": 11, "cooling_control": "thermostat", "reward": "difference"}
POWERS_KW = np.linspace(-30, 20, 11)

env = hmarl.parallel_env("hbmes", split="test", episode_steps=24, **SITE)
env.reset(seed=0)
idle = {agent: env.default_action(agent) for agent in env.agents}
rest_of_day = [idle] * 17 + [idle | {"battery": 0}] * 6
gains = {}
for when, then in {"in this hour": None, "by the day's end": rest_of_day}.items():
    values = credit.action_values(env, idle, then=then)["battery"]
    gains[when] = values - values[idle["battery"]]
print_table(["charging 20 kW at midnight", "gain [RMB]"], [[when, f"{gain[-1]:.2f}"] for when, gain in gains.items()])

# %% [markdown]
# Both numbers are exact. The first is the difference reward, and the second plays the day out. A learner is handed the
# first.
#
# ## Paying in advance
#
# One remedy is to give each state s a worth Φ(s), called its *potential*, and to add the change in that worth to the
# reward. This is **potential-based reward shaping**. With the discount γ, its exact form is
#
# shaped reward = reward + γ Φ(next state) − Φ(state).
#
# Along any path the discounted additions cancel, except for −Φ(first state), which no action can change. So the exact
# form **leaves the best policy unchanged**, whatever Φ is, provided that γ is the learner's own discount and that Φ is
# zero where an episode truly ends.
#
# The library's `stored_value` takes for Φ the stored energy, priced at 90% of the mean price. But it adds Φ(next state)
# − Φ(state), without the γ. That is the exact form only if γ = 1. For a smaller γ it is the exact form plus (1 − γ)
# Φ(next state), a payment for holding energy. So **ours can change the best policy**. It is meant to, because a
# discount is biased against storing, and the bill that we score has no discount.
#
# Three tabular Q-learners now get the same difference rewards and the same number of episodes. The battery sees the
# hour and its own level. The objective is the cost on the test days, and never includes the shaping.

# %%
LEARNERS = {
    "this hour only": {"gamma": 0.0, "stored_value": False},
    "looks ahead": {"gamma": 0.95, "stored_value": False},
    "this hour, with shaping": {"gamma": 0.0, "stored_value": True},
}
epochs = 1 if SMALL else 50
common = {"bins": {"hour": 24, "battery_kwh": 4}, "spacing": "even", "epochs": epochs, "validate_every": epochs}
bench, rows = hmarl.Workbench("hbmes", **SITE), []
figure, ((worth, level),) = new_figure(1, 2, height_in=3.6)
for (name, keys), style in zip(LEARNERS.items(), (":", "--", "-"), strict=True):
    runs = [bench.train("q_learning", seed, **common, **keys) for seed in SEEDS]
    stored_kwh = np.array([run.trajectory.battery_kwh.to_numpy().reshape(-1, 24).mean(axis=0) for run in runs])
    extremes = (spread(stored_kwh.max(axis=1)), spread(stored_kwh.min(axis=1)))
    rows.append([name, *extremes, spread([run.objective for run in runs])])
    plot_seeds(level, range(1, 25), stored_kwh, style, color=COLOUR["difference"], label=name)
print_table(["learner", "fullest hour [kWh]", "emptiest hour [kWh]", "objective [RMB]"], rows)

for (when, gain), style in zip(gains.items(), ("o:", "o-"), strict=True):
    worth.plot(POWERS_KW[6:], gain[6:], style, color=COLOUR["exact"], label=when)
worth.set(xlabel="charging at midnight [kW]", ylabel="gain against idling [RMB]", title="What a charge is worth")
level.set(xlabel="hour", ylabel="stored, mean of test days [kWh]", title="What the battery learns")
worth.legend(frameon=False)
figure.legend(*level.get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False)
show(figure, "delayed_credit")

# %% [markdown]
# - **This hour only** (γ = 0) sees that charging costs money. It stays empty, on every seed.
# - **Looks ahead** (γ = 0.95) could carry the evening's reward back to the night, one hour's update at a time. In this
#   much training it does so only in part, and on one seed not at all.
# - **This hour, with shaping** (γ = 0) is paid at once for a cheap charge, and is the cheapest of the three in the
#   median. It is full for most of the day. From 19:00 to 21:00 it gives up about half of its 40 kWh, and at 23:00 it
#   refills. It does not empty, because it discharges only where a kWh saves more at once than the worth that we gave
#   it.
#
# The third learner was told something about the problem: what a stored kWh is roughly worth. With γ = 0, that guess
# alone decides when it buys and sells.
#
# ## Exercise
#
# Write the exact form.


# %% tags=["exercise"]
def shaped_rewards(rewards, worth, gamma):
    """Return an episode's rewards with potential-based shaping added.

    `rewards` is an array with one entry for each step. `worth` has one more: the potential of every state, from the
    first to the last.
    """
    raise NotImplementedError


check(shaped_rewards)

# %% [markdown]
# ## Questions
#
# 1. The difference reward is fully factored. How can following it be wrong?
# 2. The charge costs 6.85 now and returns 6.85 + 13.77 about 18 hours later. Below which discount is it not worth
#    making?
# 3. What would the third learner do with the exact form of shaping in place of ours?
# 4. What would it do with ours, if a stored kWh were valued above the highest price?
#
# ## Readings
#
# - Ng, Harada and Russell, "Policy Invariance Under Reward Transformations: Theory and Application to Reward Shaping",
#   ICML (1999).
# - Grześ, "Reward Shaping in Episodic Reinforcement Learning", AAMAS (2017). It shows why the last potential matters.
# - Devlin, Yliniemi, Kudenko and Tumer, "Potential-Based Difference Rewards for Multiagent Reinforcement Learning",
#   AAMAS (2014).

# %% [markdown]
# # 6. When the exact difference reward is not enough
#
# **Goals.** After this lesson you can explain why a reward that is right in every step can be wrong over a day, and
# choose a counterfactual that is safe for an agent with a store.
#
# We train the learner of lesson 2 in ten homes of `households_peak`. It counts the whole rest of the day without a
# discount, so it is not short-sighted like the battery of lesson 4. Only the reward differs between the runs.
#
# - `team` is minus the street's cost in this hour.
# - `difference` is what the street saves in this hour, against this home taking its default action. That action is to
#   charge the car and heat the house as much as is allowed.
# - `added_cost` is what the street saves in this hour, against this home not being there. It is negative when the home
#   draws power.
#
# All three are exact. Within any one hour, all three rank a home's actions in the same order.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, gap_closed, plot_seeds, print_table, show, spread

import hmarl
from hmarl.scenario import new_figure

SCENARIO, REWARDS = "households_peak", ("team", "difference", "added_cost")
n_homes, epochs, episodes = (2, 1, 2) if SMALL else (10, 40, 48)
bench, length = hmarl.Workbench(SCENARIO, n_homes=n_homes), {"epochs": epochs, "validate_every": epochs}
runs = {
    reward: [bench.train("marginal_q", seed, reward=reward, episodes=episodes, **length) for seed in SEEDS]
    for reward in REWARDS
}
rows = [
    [reward, spread([*map(gap_closed, own)]), spread([run.trajectory.stored_kwh.mean() for run in own])]
    for reward, own in runs.items()
]
print_table(["reward", "gap closed [%]", "mean charge of a car [kWh]"], rows)

# %% [markdown]
# The team reward fails through noise, as in lesson 2. The difference reward cancels the others' noise, and yet its
# learners do hardly better than idle batteries. They keep their cars nearly empty. Only `added_cost` works.
#
# ## Adding up a day
#
# Take the learner away. Home 0 tries 200 random plans for one day, while the other homes repeat the same actions. For
# each plan, add up home 0's rewards over the day, and set the sum against the team's.

# %%
plans, rng = 200, np.random.default_rng(0)
actions = rng.integers(11, size=(24, 1, n_homes)).repeat(plans, axis=1)
actions[:, :, 0] = rng.binomial(10, rng.uniform(0.2, 0.8, plans), size=(24, plans))
totals = {}
for reward in REWARDS:
    env = hmarl.vector_env(SCENARIO, num_envs=plans, n_homes=n_homes, reward=reward)
    env.reset(seed=[0] * plans)
    total = sum(env.step({"home": hour})[1]["home"][:, 0] for hour in actions)
    totals[reward] = total - total.mean()
rows = [
    [
        reward,
        f"{np.corrcoef(own, totals['team'])[0, 1]:.2f}",
        f"{totals['team'].max() - totals['team'][own.argmax()]:.2f}",
    ]
    for reward, own in totals.items()
]
print_table(["reward", "correlation with the team's day", "the team's loss from the best-paid plan [£]"], rows)

figure, ((day, level),) = new_figure(1, 2, height_in=3.6)
for reward in ("difference", "added_cost"):
    day.scatter(totals["team"], totals[reward], s=10, color=COLOUR[reward])
for reward, own in runs.items():
    by_hour = [run.trajectory.groupby(run.trajectory.time.dt.hour).stored_kwh.mean() for run in own]
    plot_seeds(level, range(1, 25), by_hour, "-", color=COLOUR[reward], label=reward)
day.set(xlabel="the team's day, less the mean [£]", ylabel="home 0's day, less the mean [£]", title="200 plans")
level.set(xlabel="hour", ylabel="mean charge of a car [kWh]", title="What the homes learn")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
show(figure, "agents_with_stores")

# %% [markdown]
# On the left, the green dots lie on a line: each pound that home 0 gains under `added_cost` is a pound for the team.
# The blue dots scatter widely, so a plan can be well paid by `difference` and poor for the team.
#
# Here is why. The difference reward is the cost under the default action, less the real cost. The first term does not
# depend on what the home does *now*, but it does depend on what the home did *earlier*. The emptier the car, the more
# the default action would charge, and the more the home is paid for not doing so. It is paid again in every hour, for
# the same charge that it has put off.
#
# The right side shows the learners finding this out. With `difference` they drain their cars at once and keep them near
# the lowest level allowed, until the rules force a refill before midnight. With `added_cost` they fill up in the cheap
# night and discharge into the dear evening.
#
# **The term that you subtract must not depend on anything that the agent has done, now or before.** A street without
# the home meets that condition. A default action in the home's present state does not.
#
# ## Exercise
#
# See the flaw in the smallest case: one car, no feeder, and a price for each hour.


# %% tags=["exercise"]
def car_rewards(plan_kwh, prices, charger_kwh):
    """Return a list with the car's difference reward in each hour.

    The car needs `sum(plan_kwh)` in all, and charges `plan_kwh[hour]` at `prices[hour]`. Its default action is to
    charge all that it still needs, but at most `charger_kwh` in one hour.
    """
    raise NotImplementedError


check(car_rewards)

# %% [markdown]
# ## Questions
#
# 1. A car needs 4 kWh, which its charger can give in one hour. The prices are 1, 2 and 3. What are the cost and the sum
#    of difference rewards if it charges in the first hour? And in the last?
# 2. In lesson 4 the default action was an idle battery. Why was the difference reward safe there?
# 3. Lesson 3 called the difference reward fully factored. Was that wrong?
# 4. `added_cost` is safe if the others repeat their actions. What does it miss if they react to this home?
#
# ## Readings
#
# - Wolpert and Tumer, "Optimal Payoff Functions for Members of Collectives", Advances in Complex Systems (2001). Look
#   for the condition on the term that is subtracted.
# - Castellini, Devlin, Oliehoek and Savani, "Difference Rewards Policy Gradients", AAMAS (2021). It sums difference
#   rewards over time.

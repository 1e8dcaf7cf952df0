# %% [markdown]
# # 3. Difference rewards or Shapley values
#
# **Goals.** After this lesson you can say which question each of the two rewards answers, compute a Shapley value, and
# explain why agents that follow a fair share can harm their team.
#
# We return to the street of lesson 1. Each home uses 2 kW, and the cost is the square of the total import. Let both
# homes discharge by the same amount.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SMALL, print_table, show
from street import POWERS_KW, joint_action, street_cost, street_env

import hmarl
from hmarl import credit
from hmarl.scenario import new_figure

rows = []
for discharge_kw in (2, 3, 4):
    shares = credit.contributions(street_env(), joint_action(-discharge_kw, -discharge_kw))
    numbers = (discharge_kw, shares.gain, shares.difference["home_0"], shares.shapley["home_0"])
    rows.append([f"{number:g}" for number in numbers])
print_table(["both discharge [kW]", "team's gain", "difference, each", "Shapley, each"], rows)

# %% [markdown]
# At 3 kW the two disagree even in sign. The team is 12 better off than with idle batteries, and Shapley values share
# that out. But the street now exports 2 kW, and would be better off if either home stopped. The difference reward says
# so. One answers "what is my share of the gain?", and the other "did I help, given what the others did?".
#
# ## Following each reward
#
# A reward is **factored** if whatever an agent does to raise it also raises the team's reward. The difference reward is
# factored. The Shapley value is not, because it also pays for what an action would have saved had the others been idle.
# To see where that leads, let the homes take turns to choose what pays them best, until none wants to change. The table
# gives the cost at which they settle, as a share of the cost of doing nothing.


# %%
def own_rewards(env, powers_kw, home):
    """Return a home's reward for each of its actions, while the others keep theirs."""
    rewards = []
    for power_kw in POWERS_KW:
        env.reset(seed=0)
        actions = joint_action(*powers_kw[:home], power_kw, *powers_kw[home + 1 :])
        rewards.append(env.step(actions)[1][f"home_{home}"])
    return np.array(rewards)


def settled_percent(n_homes, reward):
    env, powers_kw, before = street_env(n_homes=n_homes, reward=reward), [0] * n_homes, None
    while powers_kw != before:
        before = list(powers_kw)
        for home in range(n_homes):
            rewards = dict(zip(POWERS_KW, own_rewards(env, powers_kw, home), strict=True))
            if max(rewards.values()) > rewards[powers_kw[home]] + 1e-9:
                powers_kw[home] = max(rewards, key=rewards.get)
    return 100 * street_cost(powers_kw) / street_cost([0] * n_homes)


sizes = (1, 2) if SMALL else (1, 2, 4, 6, 8, 10)
settled = {reward: [settled_percent(n_homes, reward) for n_homes in sizes] for reward in ("difference", "shapley")}
print_table(["homes", *sizes], [[name, *(f"{share:.0f}%" for share in own)] for name, own in settled.items()])

figure, ((choice, outcome),) = new_figure(1, 2)
for reward, percents in settled.items():
    rewards = own_rewards(street_env(reward=reward), [0, -4], home=0)
    choice.plot(POWERS_KW, rewards, marker=".", color=COLOUR[reward], label=reward)
    choice.plot(POWERS_KW[rewards.argmax()], rewards.max(), "o", markersize=10, color=COLOUR[reward])
    outcome.plot(sizes, percents, marker="o", color=COLOUR[reward])
choice.set(xlabel="home 0's battery power [kW]", ylabel="its reward [pence]", title="Home 1 discharges 4 kW")
outcome.set(xlabel="homes", ylabel="cost [% of doing nothing]", title="Where the homes settle")
choice.legend(frameon=False)
show(figure, "difference_or_shapley")

# %% [markdown]
# On the left, home 1 already covers the whole street. The large dots mark home 0's best-paid action: difference rewards
# tell it to rest, and Shapley values pay it to discharge 2 kW more. On the right, that error grows with the street.
#
# ## On a larger site
#
# The scenario `hbmes` has a battery, a hydrogen store and four cooled buildings. Its paper splits the bill among them
# by hand, which is the reward `paper`. Under random play, *factoredness* is the share of an agent's changes of action
# that move its reward and the team's the same way. Learnability is the signal over the noise, as in lesson 2.

# %%
rows = []
for reward in ("team", "paper", "difference", "shapley"):
    quality = credit.reward_quality(hmarl.parallel_env("hbmes", reward=reward), samples=24 if SMALL else 10_000)
    rows.append([reward, *(f"{own.factoredness:.2f} / {own.learnability:.2f}" for own in quality.values())])
print_table(["factoredness / learnability", *quality], rows)

# %% [markdown]
# Shapley values are the easiest to learn from for all three kinds of agent, but for a building they agree with the team
# less than half the time. So does the paper's split. Only the difference reward is both fully factored and clearer than
# the team's.
#
# ## Exercise
#
# `itertools.permutations` gives every order of arrival.


# %% tags=["exercise"]
def shapley_value(cost, powers_kw, home):
    """Return what this home saves on arrival, averaged over all orders in which the homes can arrive.

    A home that has not arrived has the power 0. The arguments are those of lesson 1's exercise.
    """
    raise NotImplementedError


check(shapley_value)

# %% [markdown]
# ## Questions
#
# 1. Check the first table's row for 3 kW.
# 2. Home 1 discharges 4 kW and home 0 discharges x kW. Which x maximises home 0's Shapley value?
# 3. Each of two pumps can cool a building alone, which is worth 10. Both run, at no cost. What do the two definitions
#    give? What if the building needs both?
# 4. You must split a street's savings among its households. Which definition do you use, and what do you watch for?
#
# ## Readings
#
# - Shapley, "A Value for n-Person Games", Contributions to the Theory of Games II (1953).
# - Marden and Wierman, "Distributed Welfare Games", Operations Research (2013). It compares the equilibria that
#   marginal contributions and Shapley values lead to.
# - Wang, Zhang, Kim and Gu, "Shapley Q-value: A Local Reward Approach to Solve Global Reward Games", AAAI (2020).

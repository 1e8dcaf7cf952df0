# %% [markdown]
# # 8. COMA: a difference reward that is learned
#
# **Goals.** After this lesson you can say what a baseline does in a policy gradient, compute COMA's counterfactual
# advantage, and explain in what sense it estimates the difference reward.
#
# ## From Q-learning to policy gradients
#
# A Q-learner picks the action with the highest value. A **policy gradient** learner keeps a probability π(a) for each
# action a. It draws an action, and then makes that action more likely in proportion to how well things went.
#
# "How well" needs a zero point, which is called the **baseline**. The reward less the baseline is the **advantage**.
# Any baseline that does not depend on the agent's own action gives the same update on average. But a good one makes
# each single update far less noisy.
#
# Counterfactual multi-agent policy gradients (COMA) train a *critic*: a network that estimates the team's value Q from
# the state and every agent's action. Its baseline holds the others' actions still, and lets this agent draw again:
#
# advantage = Q(my action, their actions) − Σₐ π(a) Q(a, their actions).
#
# Compare the difference reward of lesson 1:
#
# difference reward = team reward(my action, their actions) − team reward(default action, their actions).
#
# COMA puts a learned critic in the place of the simulator, and the agent's own policy in the place of the default
# action. With a perfect critic and a single step, its advantage is exactly the difference reward less that reward's
# mean under the policy.
#
# ## What the baseline buys
#
# In the street of lesson 1, let every home act at random, and take a perfect critic from `credit.action_values`. The
# table gives the noise in home 0's update: its standard deviation, as a multiple of the size of the mean update.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, print_table, show, spread
from street import BATTERY_KW, POWERS_KW, STREET

import hmarl
from hmarl import credit
from hmarl.scenario import new_figure


def update_noise(n_homes, samples):
    """Return the noise in the policy gradient of home 0 under each baseline, when all homes act at random."""
    env, levels = hmarl.vector_env(STREET, num_envs=samples, n_homes=n_homes), len(POWERS_KW)
    env.reset(seed=0)
    actions = np.random.default_rng(0).integers(levels, size=(samples, n_homes))
    q = credit.action_values(env, {"home": actions})["home"][:, 0]  # (samples, home 0's actions)
    baselines = {"none": 0, "mean team reward": q.mean(), "default action": q[:, [BATTERY_KW]]}
    baselines["counterfactual"] = q.mean(axis=1, keepdims=True)
    direction = np.eye(levels) - 1 / levels  # the gradient of log π(a), for each action a
    noise = {}
    for name, baseline in baselines.items():
        updates = ((q - baseline)[..., None] * direction).reshape(-1, levels)
        noise[name] = np.linalg.norm(updates.std(axis=0)) / np.linalg.norm(updates.mean(axis=0))
    return noise


sizes = (2, 3) if SMALL else (2, 4, 8, 16, 32)
noises = [update_noise(n_homes, 10 if SMALL else 1000) for n_homes in sizes]
noise = {name: [own[name] for own in noises] for name in noises[0]}
print_table(["baseline, by homes", *sizes], [[name, *(f"{one:.1f}" for one in own)] for name, own in noise.items()])

# %% [markdown]
# Without a baseline, the noise grows quickly with the street. Subtracting the mean team reward helps, but leaves the
# other homes' noise in, as in lesson 2. The default action's baseline gives the difference reward, and the
# counterfactual one is COMA's. Those two are almost equally good, and neither gets worse as homes are added.
#
# ## A critic that has to learn
#
# Now train `coma` in a street of four homes, on the team reward alone. Actions have no later effect here, so γ = 0.
# After each round, the critic's advantages are set beside the exact ones. The *rank correlation* is 1 if the critic
# puts a home's actions in the right order, and 0 if it does no better than chance.

# %%
bench = hmarl.Workbench(STREET, n_homes=4)
keys = {"gamma": 0, "hidden": [32], "learning_rate": 0.02, "actor_learning_rate": 0.005, "keep_best": False}
keys |= {"rounds": 2 if SMALL else 4, "iterations": 1 if SMALL else 10, "environments": 32, "rollout_steps": 8}
runs = [bench.train("coma", seed, watch_credit=True, **keys) for seed in SEEDS]
correlations = np.transpose([run.curve.credit_rank_correlation for run in runs])
costs = np.transpose([run.curve.objective / 24 for run in runs])
rows = [["rank correlation", *(spread(own, 2) for own in correlations)], ["cost of an hour", *map(spread, costs)]]
print_table(["steps", *runs[0].curve["at"].astype(int)], rows)

figure, ((baselines, critic),) = new_figure(1, 2, height_in=3.5)
lines = [("team", "o:"), ("team", "o-"), ("difference", "s-"), ("coma", ".--")]
for (name, own), (colour, style) in zip(noise.items(), lines, strict=True):
    baselines.semilogx(sizes, own, style, color=COLOUR[colour], label=name)
baselines.set(xticks=sizes, xticklabels=sizes, xlabel="homes", ylabel="noise / mean update", title="Four baselines")
baselines.set_xticks([], minor=True)
baselines.set_ylim(bottom=0)
baselines.legend(frameon=False)
for run in runs:
    learned, exact = run.value_quality.learned["home"][0], run.value_quality.exact["home"][0]
    critic.plot(exact - exact[BATTERY_KW], learned - learned[BATTERY_KW], "o", color=COLOUR["coma"], alpha=0.6)
critic.axline((0, 0), slope=1, linestyle="--", color=COLOUR["exact"], linewidth=0.8)
critic.set(xlabel="difference reward [pence]", ylabel="the critic's estimate [pence]", title="After training")
show(figure, "counterfactual_baseline")

# %% [markdown]
# The critic finds the right order, and the cost of an hour falls from the 64 of idle batteries to 0. On the right, each
# dot is one of a home's nine actions, for one seed. Its height is the critic's value for that action, less that for
# idling. The dots lie near the dashed line, on which that estimate equals the difference reward. Nobody told the critic
# what a difference reward is.
#
# This street has a single state. With stores, weather and prices, a critic has far more to learn. The reference page on
# credit assignment shows `coma` and `qmix` in the scenario `district_small`, where both stay far from the exact order.
# To repeat that, run `python -m hmarl.run +scenario=district_small methods=[qmix,coma]` and open the report.
#
# ## Exercise


# %% tags=["exercise"]
def counterfactual_advantage(q, chances, actions, agent):
    """Return COMA's advantage for the agent with the number `agent`.

    `q` is the critic, as an array with one axis for each agent, so that `q[actions]` is the value of the joint action
    in the tuple `actions`. `chances` holds this agent's probability of each of its actions.
    """
    raise NotImplementedError


check(counterfactual_advantage)

# %% [markdown]
# ## Questions
#
# 1. What is an agent's counterfactual advantage, on average over its own policy?
# 2. The baseline depends on the other agents' actions. Why does that not bias the update?
# 3. For which policy is a perfect critic's advantage the difference reward itself?
# 4. The policies have become nearly certain of their actions. Which of the critic's values can you still trust?
#
# ## Readings
#
# - Sutton and Barto, "Reinforcement Learning: An Introduction", second edition (2018). Chapter 13 covers policy
#   gradients and baselines.
# - Foerster, Farquhar, Afouras, Nardelli and Whiteson, "Counterfactual Multi-Agent Policy Gradients", AAAI (2018).
# - Castellini, Devlin, Oliehoek and Savani, "Difference Rewards Policy Gradients", AAMAS (2021).

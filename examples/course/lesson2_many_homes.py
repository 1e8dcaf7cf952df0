# %% [markdown]
# # 2. Many homes drown one
#
# **Goals.** After this lesson you can measure the signal and the noise in a reward, predict how they change with the
# size of the team, and say what that does to a learner.
#
# The homes are now those of the scenario `households_peak`. Each has an electric car, heating and solar panels, and the
# price changes by the hour. They share one cable, the *feeder*, whose losses grow with the square of its load. Every
# hour each home chooses how much power to draw, and sees a reward. How much of that reward is its own doing?
#
# - The **signal** is how far its reward moves when it alone changes its action.
# - The **noise** is how far its reward moves when all the others change theirs.
# - **Learnability** is the signal divided by the noise.
#
# We compare the team reward with `added_cost`. That is a difference reward whose counterfactual is the street without
# this home: each home is charged what it adds to the team's bill. Lesson 6 explains why we choose this one.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, gap_closed, plot_seeds, print_table, show, spread

import hmarl
from hmarl import credit
from hmarl.scenario import new_figure

SCENARIO, REWARDS = "households_peak", ("team", "added_cost")
sizes = (1, 2) if SMALL else (1, 3, 10, 30)
qualities = {
    reward: [
        credit.reward_quality(hmarl.parallel_env(SCENARIO, n_homes=n_homes, reward=reward))["home"] for n_homes in sizes
    ]
    for reward in REWARDS
}
rows = [["signal, either reward [£]", *(f"{own.signal:.2f}" for own in qualities["team"])]]
rows += [[f"noise, {reward} [£]", *(f"{own.noise:.2f}" for own in qualities[reward])] for reward in REWARDS]
print_table(["homes", *sizes], rows)

# %% [markdown]
# The signal hardly changes with the number of homes. The team reward's noise grows a little faster than the square root
# of that number, and at 30 homes it is six times the signal. `added_cost` keeps the signal and cancels nearly all the
# noise.
#
# ## Does it matter for learning?
#
# The learner is `marginal_q`, a relative of tabular Q-learning. Its state is the hour, whether the car is at home, how
# much charge it can spare, and whether the price is about to rise. Its actions are steps of battery power. It learns
# from the rewards of the whole rest of the day, and all homes fill in one shared table. A larger street plays fewer
# days, so that the table gets the same experience at every size.
#
# The score is the **gap closed**, on test days that the learner has never seen. It is 0% for leaving the batteries
# idle, and 100% for the *optimum*, the best plan of a solver that knows the future. Here and in later lessons, a figure
# is the median of three training runs with different random seeds. Brackets and bands show their range.

# %%
epochs, home_days_in_epoch = (1, 2) if SMALL else (40, 480)
gaps = {reward: [] for reward in REWARDS}
for n_homes in sizes:
    bench = hmarl.Workbench(SCENARIO, n_homes=n_homes)
    length = {"epochs": epochs, "validate_every": epochs, "episodes": home_days_in_epoch // n_homes}
    for reward in REWARDS:
        gaps[reward].append([gap_closed(bench.train("marginal_q", seed, reward=reward, **length)) for seed in SEEDS])
print_table(["gap closed [%], by homes", *sizes], [[reward, *map(spread, own)] for reward, own in gaps.items()])

figure, ((clarity, result),) = new_figure(1, 2, sharex=True)
for reward in REWARDS:
    # One home has no noise, so its learnability is infinite and has no point on the plot.
    clarity.loglog(sizes[1:], [own.learnability for own in qualities[reward][1:]], "o-", color=COLOUR[reward])
    plot_seeds(result, sizes, np.transpose(gaps[reward]), color=COLOUR[reward], label=reward)
result.axhline(0, linestyle="--", color=COLOUR["rule"], label="idle batteries")
clarity.set(xlabel="homes", ylabel="signal / noise", title="Learnability")
result.set(xticks=sizes, xticklabels=sizes, xlabel="homes", ylabel="gap closed [%]", title="What is learnt")
result.legend(frameon=False)
show(figure, "many_homes")

# %% [markdown]
# With one home the two rewards are the same, and the learner closes 84% of the gap. With `added_cost` it stays above
# 80% as the street grows. With the team reward it is worse at three homes, and from ten homes on it does more harm than
# leaving the batteries idle. The learner, its settings and the signal are the same for both rewards. Only the noise
# differs.
#
# ## Exercise


# %% tags=["exercise"]
def learnability(reward, played, redrawn):
    """Return the learnability of agent 0's reward: the mean size of the signal over the mean size of the noise.

    `reward(actions)` is agent 0's reward for a joint action, which is a list with one action for each agent. `played`
    is a list of joint actions. For each of them, `redrawn` holds another, from which to take the changed actions.
    """
    raise NotImplementedError


check(learnability)

# %% [markdown]
# ## Questions
#
# 1. Why is the signal the same for both rewards?
# 2. Why does the team's noise grow roughly as √n and not as n?
# 3. A home estimates an action's worth by averaging its team rewards. Roughly how many times more trials does it need
#    among 30 homes than among 3, for the same precision?
# 4. Why is the noise of `added_cost` not zero?
#
# ## Readings
#
# - Agogino and Tumer, "Analyzing and Visualizing Multiagent Rewards in Dynamic and Stochastic Domains", Autonomous
#   Agents and Multi-Agent Systems (2008).
# - Charbonnier, Morstyn and McCulloch, "Scalable multi-agent reinforcement learning for distributed control of
#   residential energy flexibility", Applied Energy (2022). The homes are theirs.

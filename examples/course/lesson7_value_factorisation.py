# %% [markdown]
# # 7. Training together, acting alone
#
# **Goals.** After this lesson you can explain centralised training with decentralised execution, write down the values
# that IQL, VDN and QMIX learn, and name a game that each gets wrong.
#
# Difference rewards need a simulator that can replay a step. The learners of this lesson and the next have only the
# team reward, and must work out each agent's part in it themselves.
#
# One Q-table over joint actions would do that, but ten agents with ten actions each have ten billion joint actions. And
# a battery in a cellar cannot see the whole street. The usual compromise is **centralised training with decentralised
# execution**. In training, the learner may use all that any agent saw and did. Afterwards, each agent acts on its own
# observation alone.
#
# ## Value factorisation
#
# Give each agent i a *utility* Qᵢ: a number for each of its own actions, given its own observation. It is like a
# Q-table, but held in a small neural network. Each agent plays the action with its highest utility. The learners differ
# in what they fit to the usual Q-learning target.
#
# - **Independent Q-learning** (`iql`) fits each Qᵢ alone. The other agents are just part of its surroundings.
# - **Value decomposition networks** (`vdn`) fit the team's value as a sum, Q₁ + Q₂ + …
# - **QMIX** (`qmix`) fits the team's value as a learned function of the utilities and the state. That function is
#   *monotonic*: it never falls when a utility rises.
#
# Building the team's value from utilities is **value factorisation**. With a sum or a monotonic function, the agents'
# own best actions together make the best joint action, so nobody has to search for it.
#
# ## The two-step game
#
# Two players have the actions A and B. In the first step, the first player chooses which game follows. The safe game
# pays 7 whatever they do. The risky game pays 0 for (A, A), 1 for (A, B) or (B, A), and 8 for (B, B). The players act
# at random throughout training, so no learner fails for want of exploring.
#
# The table also sets a learned value beside the exact one. It is the first player's value for choosing the risky game,
# less that for the safe one. The exact value is what the team would really get, with both players following the learned
# policy afterwards.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, plot_seeds, print_table, show, spread
from two_step import TWO_STEP

import hmarl
from hmarl.scenario import new_figure

AT_RANDOM = {"epsilon": 1, "epsilon_decay": 1}
NO_AIDS = {"subtract_uncontrollable": False, "keep_best": False, "default_pull": 0}
NETWORKS = {"hidden": [16], "learning_rate": 0.02, "target_rate": 0.2, "gamma": 0.99, "batch_size": 256}
LENGTH = {"rounds": 2 if SMALL else 6, "round_steps": 2 if SMALL else 16, "environments": 256, "updates_per_step": 3}

bench, rows = hmarl.Workbench(TWO_STEP), []
figure, ((belief, regret),) = new_figure(1, 2)
for method, style in {"iql": "s-", "vdn": "o--", "qmix": "o-"}.items():
    runs = [
        bench.train(method, seed, watch_credit=True, **AT_RANDOM, **NO_AIDS, **NETWORKS, **LENGTH) for seed in SEEDS
    ]
    preferences = []
    for run in runs:
        learned, exact = run.value_quality.learned["player"], run.value_quality.exact["player"]
        # Of all decisions, only the choice of game can offer the safe 7 beside something else.
        choice = np.argmax((exact[:, 0] == 7) & (exact[:, 1] != 7))
        preferences.append([values[choice, 1] - values[choice, 0] for values in (learned, exact)])
    rows.append([method, spread([-run.objective for run in runs]), *(spread(p, 1) for p in np.transpose(preferences))])
    belief.bar(method, np.median(preferences, axis=0)[0], color=COLOUR[method])
    belief.plot(method, np.median(preferences, axis=0)[1], "D", color=COLOUR["exact"])
    regrets = [run.curve.credit_regret for run in runs]
    plot_seeds(regret, runs[0].curve["at"] / 1000, regrets, style, color=COLOUR[method], label=method)
print_table(["learner", "payoff", "risky less safe, learned", "risky less safe, exact"], rows)

belief.axhline(0, color=COLOUR["exact"], linewidth=0.8)
belief.set(ylabel="risky less safe", title="Learned (bars) and exact (diamonds)")
regret.set(xlabel="thousands of steps", ylabel="regret of one decision", title="What trusting the utilities costs")
regret.legend(frameon=False)
show(figure, "value_factorisation")

# %% [markdown]
# All three learners would play (B, B) in the risky game, so choosing it is really worth 1 more than the safe game.
#
# - `iql` values B in the risky game at 4.5, its mean against a partner who acts at random. That is 2.5 less than the
#   safe game.
# - `vdn` must write the risky game as a sum. The nearest sum values (B, B) at 6.5, which is still less than 7.
# - `qmix` can bend the sum so that (B, B) is worth 8, and is the only one to take the risky game. Only the sign of its
#   number matters, since the mixing function may scale the utilities as it likes.
#
# The right side shows the **regret**: what the team loses, on average over the decisions in a game, when one player
# follows its utility and not the exact value. It stays above zero for the two learners that gave the wrong credit.
# `hmarl.credit.value_quality` measures this for any learner, including your own.
#
# ## What QMIX cannot do either
#
# Take one step with three actions each. (A, A) pays 8. If only one player chooses A, the payoff is −12, and if neither
# does, it is 0. Now A is a player's best action if the other chooses A, and its worst otherwise. No monotonic function
# of two utilities can express that. When they explore at random, both `vdn` and `qmix` settle for 0.
#
# Sharing a transformer is a little like this: whether I should charge now depends on whether you do. The next lesson's
# learner has a critic that can express it.
#
# ## Exercise
#
# Under random play, VDN's value for a one-step game is the sum that is nearest to the payoffs. Work it out, and then
# try it on the risky game and on the game of three actions.


# %% tags=["exercise"]
def nearest_sum(payoffs):
    """Return the table q1[row] + q2[column] that has the least squared error from the array `payoffs`."""
    raise NotImplementedError


check(nearest_sum)

# %% [markdown]
# ## Questions
#
# 1. Why does `iql` value B in the risky game at 4.5?
# 2. Raise the 8 to x. Above which x does `vdn` choose the risky game? Above which does `iql`?
# 3. If the team's value really is a sum, how does Qᵢ(action) − Qᵢ(default action) relate to the difference reward?
# 4. QMIX's mixing function reads the whole state. Why can the agents still act alone?
#
# ## Readings
#
# - Tan, "Multi-Agent Reinforcement Learning: Independent vs. Cooperative Agents", ICML (1993).
# - Sunehag et al., "Value-Decomposition Networks For Cooperative Multi-Agent Learning", arXiv:1706.05296 (2017).
# - Rashid et al., "QMIX: Monotonic Value Function Factorisation for Deep Multi-Agent Reinforcement Learning", ICML
#   (2018). The two-step game is theirs.
# - Son et al., "QTRAN: Learning to Factorize with Transformation for Cooperative Multi-Agent Reinforcement Learning",
#   ICML (2019). The game of three actions is theirs.

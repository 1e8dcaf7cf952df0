# %% [markdown]
# # 1. Two homes and a pencil
#
# **Goals.** After this lesson you can say what the credit assignment problem is, and work out team, difference and
# Shapley rewards by hand.
#
# In Q-learning, one agent acts and gets a reward. Here several *agents* act at once, and one bill arrives for all of
# them. Finding out what each agent's action was worth is the **credit assignment** problem.
#
# Two homes use 2 kW each, and each has a battery. The street pays for the losses in its line, which are the square of
# its total import, in pence. Home 0 discharges 2 kW and home 1 charges 1 kW. Together these two choices are the *joint
# action*. The import is 4 − 2 + 1 = 3 kW, so the cost is 9.
#
# To say who caused what, we ask what would have happened otherwise. Such a case is a *counterfactual*. It needs a
# **default action**, which here is an idle battery. Two homes give four cases.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, print_table, show
from street import POWERS_KW, joint_action, street_cost, street_env

from hmarl import credit
from hmarl.scenario import new_figure

cases = {"nobody": (0, 0), "home 0 alone": (-2, 0), "home 1 alone": (0, 1), "both": (-2, 1)}
print_table(["who acts", "cost"], [[name, f"{street_cost(powers_kw):g}"] for name, powers_kw in cases.items()])

# %% [markdown]
# ## Three rewards
#
# - The **team reward** gives everyone minus the cost, which is −9. It does not say who helped.
# - The **difference reward** is the cost without you, less the cost with you. Home 0 gets 25 − 9 = 16, and home 1 gets
#   4 − 9 = −5.
# - The **Shapley value** lets the homes arrive in every order, and averages what each saves on arrival. Home 0 saves 16
#   − 4 = 12 if it comes first and 25 − 9 = 16 if it comes second, so it gets 14.

# %%
actions = joint_action(-2, 1)
rewards = {name: list(street_env(reward=name).step(actions)[1].values()) for name in ("team", "difference", "shapley")}
print_table(["reward", "home 0", "home 1"], [[name, *(f"{r:g}" for r in own)] for name, own in rewards.items()])

figure, ((paid, options),) = new_figure(1, 2)
for place, (name, own) in enumerate(rewards.items()):
    paid.bar_label(paid.bar(np.arange(2) + 0.27 * (place - 1), own, 0.27, color=COLOUR[name], label=name))
paid.set(xticks=range(2), xticklabels=["home 0", "home 1"], ylabel="reward [pence]", title="What each home is paid")
paid.margins(y=0.12)
paid.legend(frameon=False)
for (home, values), style in zip(credit.action_values(street_env(), actions).items(), ("-", "--"), strict=True):
    options.plot(POWERS_KW, values, style, marker=".", color=COLOUR["team"], label=f"{home.replace('_', ' ')} changes")
    options.plot(POWERS_KW[actions[home]], values[actions[home]], "o", markersize=10, color=COLOUR["team"])
options.set(xlabel="battery power [kW]", ylabel="team reward [pence]", title="What else each could have done")
options.legend(frameon=False)
show(figure, "two_homes")

# %% [markdown]
# The right side shows the team's reward if one home alone had chosen otherwise. The large dots are the actions taken.
# Either home could have helped by discharging more. These exact values come from `hmarl.credit.action_values`, and
# later lessons measure learners against them.
#
# ## Exercise
#
# Complete the function, and run the check. It compares your answers with the library's, for up to four homes.


# %% tags=["exercise"]
def difference_reward(cost, powers_kw, home):
    """Return the difference reward of the home with the number `home`.

    `powers_kw` lists every battery's power, and `cost(powers_kw)` is the street's cost. The default power is 0.
    """
    raise NotImplementedError


check(difference_reward)

# %% [markdown]
# ## Questions
#
# 1. Work out home 1's Shapley value.
# 2. The team gained 16 − 9 = 7. Which rewards add up to that?
# 3. Home 1 stays idle instead. What do the three rewards give each home?
# 4. Sketch home 1's difference reward against its battery power. How does it relate to the dashed curve?
#
# ## Readings
#
# - Wolpert and Tumer, "Optimal Payoff Functions for Members of Collectives", Advances in Complex Systems (2001). The
#   source of the difference reward, which it calls the wonderful life utility.
# - Albrecht, Christianos and Schäfer, "Multi-Agent Reinforcement Learning: Foundations and Modern Approaches", MIT
#   Press (2024). Chapter 5 introduces credit assignment among the challenges of learning in teams.

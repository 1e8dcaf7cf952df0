# %% [markdown]
# # 5. Teachers and critics
#
# **Goals.** After this lesson you can say what a learner gains from watching an optimiser and what it does not, and
# explain why a critic that sees every agent's action needs less experience.
#
# Changing the reward is one remedy for the other agents' noise. This lesson tries two more: better experience, and a
# learner that sees more.
#
# ## Learning from an optimiser
#
# Ten homes of `households_peak` train the learner of lesson 2, but on far fewer days. Half of the runs have a teacher.
# Before they explore, they watch the optimiser play ten training days, and start their table from what it did. The
# optimiser knows each day in advance. On the test days all homes act alone, and know no more than before.

# %%
import copy

import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, gap_closed, plot_seeds, print_table, show, spread

import hmarl
from hmarl import credit
from hmarl.scenario import new_figure

SCENARIO, DAYS_IN_EPOCH = "households_peak", 8
bench, days = hmarl.Workbench(SCENARIO, n_homes=2 if SMALL else 10), (8,) if SMALL else (8, 40, 160)
gaps = {}
for reward in ("team", "added_cost"):
    for plans in (0, 1 if SMALL else 10):
        keys = {"reward": reward, "seeding_plans": plans, "episodes": DAYS_IN_EPOCH, "validate_every": 1000}
        gaps[reward, "with a teacher" if plans else "alone"] = [
            [gap_closed(bench.train("marginal_q", seed, epochs=count // DAYS_IN_EPOCH, **keys)) for seed in SEEDS]
            for count in days
        ]
rows = [[", ".join(case), *map(spread, own)] for case, own in gaps.items()]
print_table(["gap closed [%], by days explored", *days], rows)

# %% [markdown]
# With `added_cost`, the teacher is worth a great deal. After only 8 days of exploring, its pupil closes half of the
# gap, while the learner without one closes 8% after 160 days. (In lesson 2 it had 1,920.)
#
# But a teacher does not replace credit assignment. With the team reward, the pupil starts no better than idle
# batteries. After 40 days of noisy rewards, it is as bad as a learner that never had a teacher.
#
# ## What a centralised critic adds
#
# A **critic** estimates what an action is worth, as a Q-table does. A *local* critic sees only its own home's action. A
# *centralised* one sees every home's, and is needed only in training.
#
# To compare them with the truth, hold 30 homes at 18:00 of one day, and try random joint actions for that hour. Then
# fit the simplest critic of each kind. The local one takes the mean reward of each own action. The centralised one is a
# linear model of all the actions. The truth is `credit.action_values`, averaged over the others' actions.
#
# We compare *advantages*: each action's value less the mean over that home's actions. The table gives the error as a
# share of the true advantages' size, so a critic that calls all actions equal scores 100%.

# %%
N_HOMES, LEVELS = 3 if SMALL else 30, 11


def evening(copies):
    """Return copies of one street at 18:00, after a day on which the homes have acted at random."""
    env = hmarl.vector_env(SCENARIO, num_envs=copies, n_homes=N_HOMES, reward="added_cost")
    env.reset(seed=[0] * copies)
    for actions in np.random.default_rng(0).integers(LEVELS, size=(18, N_HOMES)):
        env.step({"home": np.tile(actions, (copies, 1))})
    return env


def advantages(values):
    return values - values.mean(axis=-1, keepdims=True)


def fitted_critics(actions, team, added_cost):
    taken = np.eye(LEVELS)[actions]  # (samples, homes, actions)

    def local(rewards):
        return (taken * rewards[..., None]).sum(axis=0) / taken.sum(axis=0)

    central = np.linalg.lstsq(taken.reshape(len(team), -1), team, rcond=None)[0].reshape(-1, LEVELS)
    return {
        ("team", "local"): local(team[:, None]),
        ("team", "centralised"): central,
        ("added_cost", "local"): local(added_cost),
    }


draws, counts = (5, (200, 400)) if SMALL else (300, (200, 500, 1500, 4000))
others = {"home": np.random.default_rng(9).integers(LEVELS, size=(draws, N_HOMES))}
exact, errors = advantages(credit.action_values(evening(draws), others)["home"].mean(axis=0)), {}
street = evening(max(counts))
for seed in SEEDS:
    actions = np.random.default_rng(seed).integers(LEVELS, size=(max(counts), N_HOMES))
    _, rewards, *_, infos = copy.deepcopy(street).step({"home": actions})
    team = -sum(infos["cost"].values())
    for count in counts:
        for case, values in fitted_critics(actions[:count], team[:count], rewards["home"][:count]).items():
            error = 100 * np.linalg.norm(advantages(values) - exact) / np.linalg.norm(exact)
            errors.setdefault(case, {}).setdefault(count, []).append(error)
rows = [[", ".join(case), *(spread(one, 1) for one in own.values())] for case, own in errors.items()]
print_table(["error [%], by joint actions tried", *counts], rows)

figure, ((teachers, critics),) = new_figure(1, 2, height_in=4)
for axis, x, results in ((teachers, days, gaps), (critics, counts, {c: [*e.values()] for c, e in errors.items()})):
    for (reward, kind), own in results.items():
        style = "o-" if kind in ("alone", "local") else "o--"
        plot_seeds(axis, x, np.transpose(own), style, color=COLOUR[reward], label=f"{reward}, {kind}")
    axis.set(xscale="log", xticks=x, xticklabels=x)
    axis.set_xticks([], minor=True)
    axis.legend(frameon=False, fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.2))
teachers.axhline(0, linestyle="--", color=COLOUR["rule"])
teachers.set(xlabel="days explored", ylabel="gap closed [%]", title="Teachers")
critics.set(yscale="log", xlabel="joint actions tried", ylabel="error [%]", title="Critics")
show(figure, "teachers_and_critics")

# %% [markdown]
# The left side draws the first table, with idle batteries as the grey line, and the right side the second. From the
# same team rewards, the centralised critic is better after 500 joint actions than the local one after 4,000. What is
# noise to the local critic is an input to the centralised one. It has to learn from data what `added_cost` gets from
# the simulator, and so it stays behind that. This is one state and a linear critic. A network that must cover all
# states has more to learn.
#
# ## Exercise
#
# A pupil sees only the actions that its teacher takes. Write its table so that it never prefers one that it has not
# seen.


# %% tags=["exercise"]
def pupil_table(states, actions, rewards, n_states, n_actions):
    """Return an array shaped (n_states, n_actions) with the mean reward of each action that was shown in each state.

    The three lists have one entry for each step that was watched. An action that was never shown gets `-np.inf`.
    """
    raise NotImplementedError


check(pupil_table)

# %% [markdown]
# ## Questions
#
# 1. The optimiser moves all homes together: they all charge in the cheapest hour. Why does that mislead a pupil that
#    averages team rewards?
# 2. Each home has 11 actions. Why does the centralised critic improve so much between 200 and 500 joint actions?
# 3. From the table, how many joint actions would the local critic need for a 5% error with team rewards?
# 4. You control real buildings and have no model of them or their costs. Which of the three critics can you still use?
#
# ## Readings
#
# - Charbonnier, Morstyn and McCulloch, "Scalable multi-agent reinforcement learning for distributed control of
#   residential energy flexibility", Applied Energy (2022). It combines an optimiser's experience with difference
#   rewards.
# - Lowe et al., "Multi-Agent Actor-Critic for Mixed Cooperative-Competitive Environments", NeurIPS (2017).
# - Lyu, Xiao, Daley and Amato, "Contrasting Centralized and Decentralized Critics in Multi-Agent Reinforcement
#   Learning", AAMAS (2021). It shows that a centralised critic is not always better.

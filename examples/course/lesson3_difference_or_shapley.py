"""Lesson 3: difference rewards point the right way, and Shapley values add up. Neither does both."""

import numpy as np
from classroom import print_table, run
from street import POWERS_KW, joint_action, street_env

import hmarl
from hmarl import credit
from hmarl.sections import new_figure

REWARDS = ("difference", "shapley")


def own_rewards(env, powers_kw, home):
    """Return a home's reward for each of its actions, while the others keep theirs."""
    rewards = []
    for power_kw in POWERS_KW:
        env.reset(seed=0)
        actions = joint_action(*powers_kw[:home], power_kw, *powers_kw[home + 1 :])
        rewards.append(env.step(actions)[1][f"home_{home}"])
    return np.array(rewards)


def settled_cost(n_homes, reward):
    """Let the homes take turns to pick what pays them best, until none wants to change."""
    env, powers_kw, before = street_env(n_homes=n_homes, reward=reward), [0] * n_homes, None
    while powers_kw != before:
        before = list(powers_kw)
        for home in range(n_homes):
            rewards = dict(zip(POWERS_KW, own_rewards(env, powers_kw, home), strict=True))
            if max(rewards.values()) > rewards[powers_kw[home]] + 1e-9:
                powers_kw[home] = max(rewards, key=rewards.get)
    return env.step(joint_action(*powers_kw))[4]["home_0"]["cost"]["losses"]


def lesson(small):
    """Where do the two definitions disagree, and where does following each one lead?"""
    rows = []
    for powers_kw in ((-2, -2), (-3, -3), (-4, -4)):
        shares = credit.contributions(street_env(), joint_action(*powers_kw))
        numbers = (-powers_kw[0], shares.gain, shares.difference["home_0"], shares.shapley["home_0"])
        rows.append([f"{number:g}" for number in numbers])
    print_table(["both discharge [kW]", "team's gain", "difference, each", "Shapley, each"], rows)

    sizes = (1, 2) if small else (1, 2, 4, 6, 8, 10)
    idle = np.array([street_env(n_homes=n).step(joint_action(*[0] * n))[1]["home_0"] for n in sizes])
    settled = {reward: 100 * np.array([settled_cost(n, reward) for n in sizes]) / -idle for reward in REWARDS}
    print_table(["homes", *sizes], [[name, *(f"{share:.0f}%" for share in own)] for name, own in settled.items()])

    rows = []
    for reward in ("team", "paper", *REWARDS):
        quality = credit.reward_quality(hmarl.parallel_env("hbmes", reward=reward), samples=100 if small else 10_000)
        rows.append([reward, *(f"{own.factoredness:.2f} / {own.learnability:.2f}" for own in quality.values())])
    print_table(["factoredness / learnability", *quality], rows)

    figure, ((choice, outcome),) = new_figure(1, 2)
    for reward in REWARDS:
        rewards = own_rewards(street_env(reward=reward), [0, -4], home=0)
        (line,) = choice.plot(POWERS_KW, rewards, marker=".", label=reward)
        choice.plot(POWERS_KW[rewards.argmax()], rewards.max(), "o", markersize=10, color=line.get_color())
        outcome.plot(sizes, settled[reward], marker="o", label=reward)
    choice.set(xlabel="home 0's battery power [kW]", ylabel="its reward [pence]", title="Home 1 discharges 4 kW")
    outcome.set(xlabel="homes", ylabel="cost [% of doing nothing]", title="Where self-interest settles")
    choice.legend(frameon=False)
    return figure


if __name__ == "__main__":
    run(lesson, "course_difference_or_shapley.png")

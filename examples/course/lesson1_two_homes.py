"""Lesson 1: three rewards for one joint action, small enough to check with a pencil."""

import numpy as np
from classroom import print_table, run
from street import POWERS_KW, joint_action, street_env

from hmarl import credit
from hmarl.sections import new_figure

REWARDS = ("team", "difference", "shapley")


def lesson(small):
    """Home 0 discharges 2 kW and home 1 charges 1 kW. Who deserves what?"""
    actions = joint_action(-2, 1)
    cases = {"nobody": (0, 0), "home 0 alone": (-2, 0), "home 1 alone": (0, 1), "both": (-2, 1)}
    costs = {name: street_env().step(joint_action(*kw))[4]["home_0"]["cost"]["losses"] for name, kw in cases.items()}
    print_table(["who acts", "cost"], [[name, f"{cost:g}"] for name, cost in costs.items()])

    rewards = {name: list(street_env(reward=name).step(actions)[1].values()) for name in REWARDS}
    print_table(["reward", "home 0", "home 1"], [[name, *(f"{r:g}" for r in own)] for name, own in rewards.items()])

    figure, ((paid, options),) = new_figure(1, 2)
    for home, own in enumerate(np.transpose(list(rewards.values()))):
        paid.bar_label(paid.bar(np.arange(3) + 0.4 * home - 0.2, own, 0.4, label=f"home {home}"))
    paid.set(xticks=range(3), xticklabels=REWARDS, ylabel="reward [pence]", title="What each home is paid")
    paid.margins(y=0.12)
    paid.legend(frameon=False)
    for home, values in enumerate(credit.action_values(street_env(), actions).values()):
        (line,) = options.plot(POWERS_KW, values, marker=".", label=f"home {home} changes")
        taken = actions[f"home_{home}"]
        options.plot(POWERS_KW[taken], values[taken], "o", markersize=10, color=line.get_color())
    options.set(xlabel="battery power [kW]", ylabel="team reward [pence]", title="What else each could have done")
    options.legend(frameon=False)
    return figure


if __name__ == "__main__":
    run(lesson, "course_two_homes.png")

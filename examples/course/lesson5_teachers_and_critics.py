"""Lesson 5: learning from an optimiser against learning by exploring, and what a centralised critic adds."""

import numpy as np
from classroom import Bench, print_table, run, seeds, spread, whiskers

import hmarl
from hmarl import credit
from hmarl.sections import new_figure

SCENARIO = "households"
LEARNERS = {
    "te": "explores, team",
    "me": "explores, difference",
    "to": "optimiser, team",
    "mo": "optimiser, difference",
}


def evening(n_homes):
    """Return an environment at 18:00 of a day on which the homes have acted at random."""
    env, rng = hmarl.parallel_env(SCENARIO, n_homes=n_homes, reward="difference"), np.random.default_rng(0)
    env.reset(seed=0)
    for _ in range(18):
        env.step({agent: rng.integers(env.action_space(agent).n) for agent in env.agents})
    return env


def advantages(values):
    return values - values.mean(axis=-1, keepdims=True)


def true_advantages(env, draws):
    """Return what each action of each home is worth to the team, on average over random actions of the others."""
    joint = np.random.default_rng(0).integers(env.action_space("home_0").n, size=(draws, len(env.agents)))
    values = [list(credit.action_values(env, dict(zip(env.agents, row, strict=True))).values()) for row in joint]
    return advantages(np.mean(values, axis=0))


def fitted_advantages(env, samples, rng):
    """Try random joint actions from the present state, and fit three critics to the same experience."""
    simulator, levels = env.simulator, env.action_space("home_0").n
    actions = rng.integers(levels, size=(samples, len(env.agents)))
    transition = simulator.advance(env.situation.take(np.zeros(samples, int)), simulator.decode({"home": actions}))
    team, difference = -transition.outcome.objective, simulator.rewards(transition)["home"]
    taken = np.eye(levels)[actions]  # (samples, homes, actions)

    def local(rewards):
        """Each home averages its reward by its own action."""
        return (taken * rewards[..., None]).sum(axis=0) / taken.sum(axis=0)

    # One model of the team reward reads every home's action, and so can tell their effects apart.
    central = np.linalg.lstsq(taken.reshape(samples, -1), team)[0].reshape(-1, levels)
    return {
        "local critic, team": advantages(local(team[:, None])),
        "central critic, team": advantages(central),
        "local critic, difference": advantages(local(difference)),
    }


def lesson(small):
    """Compare two sources of experience under two rewards, then three critics against the exact answer."""
    n_homes, epochs = (3, 2) if small else (10, 50)
    bench, learner = Bench(SCENARIO, n_homes=n_homes), {"epochs": epochs, "validate_every": epochs}
    costs = [
        [bench.pence_per_home_hour(method, seed, tables="distributed", **learner) for seed in seeds(small)]
        for method in LEARNERS
    ]
    rules = {rule: bench.pence_per_home_hour(rule) for rule in ("passive", "idle")}
    rows = [*zip(LEARNERS.values(), map(spread, costs), strict=True), *((r, f"{c:.1f}") for r, c in rules.items())]
    print_table(["method", "pence per home and hour"], rows)

    env, counts = evening(3 if small else 30), (200, 400) if small else (200, 500, 1500, 5000)
    exact, errors = true_advantages(env, 5 if small else 300), {}
    for samples in counts:
        for seed in seeds(small):
            for name, fitted in fitted_advantages(env, samples, np.random.default_rng([seed, samples])).items():
                error = 100 * np.linalg.norm(fitted - exact) / np.linalg.norm(exact)
                errors.setdefault(name, {}).setdefault(samples, []).append(error)
    print_table(["error [%], by samples", *counts], [[name, *map(spread, e.values())] for name, e in errors.items()])

    figure, ((teachers, critics),) = new_figure(1, 2, height_in=3.6)
    median, ranges = whiskers(costs)
    teachers.barh(list(LEARNERS.values()), median, xerr=ranges, capsize=3, color="#56b4e9")
    for (rule, cost), style in zip(rules.items(), ("--", ":"), strict=True):
        teachers.axvline(cost, linestyle=style, color="black", label=rule)
    teachers.invert_yaxis()
    teachers.set(xlabel="pence per home and hour", title="Source of experience, and reward")
    for name, by_samples in errors.items():
        critics.errorbar(counts, *whiskers(list(by_samples.values())), marker="o", capsize=3, label=name)
    critics.set(xscale="log", yscale="log", xlabel="joint actions tried", ylabel="error [%]", title="Critics")
    critics.set_xticks(counts, counts)
    critics.set_xticks([], minor=True)
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    run(lesson, "course_teachers_and_critics.png")

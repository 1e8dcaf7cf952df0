"""Lesson 2: the team reward drowns one home's signal as homes are added."""

from classroom import Bench, print_table, run, seeds, spread, whiskers

import hmarl
from hmarl import credit
from hmarl.sections import new_figure

SCENARIO, REWARDS = "households", ("team", "difference")
# Each home has its own table, and looks only at this step. Both rewards then rank its actions alike on average.
LEARNER = {"tables": "distributed", "bins": {"grid_cost_level": 3}, "gamma": 0.0, "learning_rate": 0.02}


def lesson(small):
    """Measure learnability and the final cost for 1 to 100 homes, under team and difference rewards."""
    sizes, epochs = ((1, 3), 2) if small else ((1, 3, 10, 30, 100), 25)
    learner = LEARNER | {"epochs": epochs, "validate_every": epochs, "episodes": 8, "random_start": False}
    measures, costs = ({reward: [] for reward in REWARDS} for _ in range(2))
    references = {"passive": [], "idle": []}
    for n_homes in sizes:
        bench = Bench(SCENARIO, n_homes=n_homes)
        for rule, own in references.items():
            own.append(bench.pence_per_home_hour(rule))
        for reward in REWARDS:
            env = hmarl.parallel_env(SCENARIO, n_homes=n_homes, reward=reward)
            measures[reward].append(credit.reward_quality(env, samples=100 if small else 4000)["home"])
            costs[reward].append(
                [bench.pence_per_home_hour("q_learning", seed, reward=reward, **learner) for seed in seeds(small)]
            )

    rows = [["signal, either reward [£]", *(f"{own.signal:.2f}" for own in measures["team"])]]
    rows += [[f"noise, {name} [£]", *(f"{own.noise:.2f}" for own in measures[name])] for name in REWARDS]
    rows += [[f"learnability, {name}", *(f"{own.learnability:.2f}" for own in measures[name])] for name in REWARDS]
    print_table(["homes", *sizes], rows)
    columns = [*(map(spread, costs[name]) for name in REWARDS), *(map("{:.1f}".format, c) for c in references.values())]
    print_table(["homes", *REWARDS, *references], zip(sizes, *columns, strict=True))

    figure, ((clarity, result),) = new_figure(1, 2, height_in=3.4, sharex=True)
    for reward in REWARDS:
        # One home has no noise, so its learnability is infinite and has no point on the plot.
        clarity.plot(sizes[1:], [own.learnability for own in measures[reward][1:]], marker="o", label=reward)
        result.errorbar(sizes, *whiskers(costs[reward]), marker="o", capsize=3, label=reward)
    for (rule, own), style in zip(references.items(), ("--", ":"), strict=True):
        result.plot(sizes, own, style, color="grey", label=rule)
    clarity.set(xscale="log", yscale="log", xlabel="homes", ylabel="signal / noise", title="Learnability")
    result.set(xticks=sizes, xticklabels=sizes, xlabel="homes", ylabel="pence per home and hour", title="Final cost")
    figure.legend(*result.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


if __name__ == "__main__":
    run(lesson, "course_many_homes.png")

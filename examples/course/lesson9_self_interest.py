# %% [markdown]
# # 9. Self-interest and the price of anarchy
#
# **Goals.** After this lesson you can find a Nash equilibrium, compute a price of anarchy, and explain how the way in
# which a bill is split decides what self-interested agents do.
#
# So far we chose the agents' rewards. Real households choose their own: each minds its own bill. A joint action is a
# **Nash equilibrium** if no agent can lower its own bill by changing its action alone. The **price of anarchy** is the
# team's cost in the worst equilibrium, divided by the lowest cost that is possible.
#
# ## Two hours and a pencil
#
# Each of n cars needs the same energy, and splits it between the evening and the night. The evening's price is 1. The
# night's price rises with the load: it is x, the share of all the cars' energy that is drawn at night. So the team pays
# x² + (1 − x) for each unit of energy. That is least at x = ½, where it is ¾.
#
# A car that moves more of its charge to the night raises the night's price for everybody, but pays only its own part of
# that rise. A cost that falls on others in this way is an *externality*. Let the cars take turns to choose their best
# share, once by their own bill and once by what they add to the team's.

# %%
import numpy as np
from checks import check
from classroom import COLOUR, SEEDS, SMALL, plot_seeds, print_table, show, spread

import hmarl
from hmarl.scenario import new_figure


def settled_night_share(n_cars, reward):
    shares, choices = np.zeros(n_cars), np.linspace(0, 1, 2001)
    for car in np.tile(np.arange(n_cars), 100):
        others = (shares.sum() - shares[car]) / n_cars
        night_price = others + choices / n_cars
        bill = choices * night_price + (1 - choices)
        if reward == "added_cost":
            bill += n_cars * others * (night_price - others)  # what the others pay more because of this car
        shares[car] = choices[bill.argmin()]
    return shares.mean()


sizes, REWARDS = (1, 2, 4, 8, 16, 32), ("own_bill", "added_cost")
night = {reward: np.array([settled_night_share(n_cars, reward) for n_cars in sizes]) for reward in REWARDS}
anarchy = {reward: (x**2 + 1 - x) / 0.75 for reward, x in night.items()}
rows = [[f"night's share, {reward}", *(f"{x:.2f}" for x in own)] for reward, own in night.items()]
rows += [[f"cost / lowest cost, {reward}", *(f"{x:.2f}" for x in own)] for reward, own in anarchy.items()]
print_table(["cars", *sizes], rows)

# %% [markdown]
# A single car bears the whole rise, and chooses well. The more cars there are, the more they crowd into the night, and
# the price of anarchy climbs towards 4/3. With `added_cost` every car pays for its externality, and self-interest finds
# the optimum. So a reward that assigns credit well is also a tariff that steers well.
#
# ## In a district
#
# In the scenario `district`, we build a street of twelve homes, each with its own load and an electric car. Each car is
# an agent. The homes pay an hourly price, and the street pays £0.50 for every kWh beyond the limit of its transformer.
#
# The rule `selfish` charges each car in its cheapest hours and ignores the transformer. The reward `own_bill` is the
# bill of the car's own home, including a share of the overload charge in proportion to that home's load. We train the
# tabular learner `marginal_q` once on that reward and once on `added_cost`. Costs are for 28 test days, and the lowest
# cost is the optimum's.

# %%
homes = {"home": {"count": 2 if SMALL else 12, "load": {}, "car": {}}}
days = {"train_days": 7, "test_days": 2} if SMALL else {}
bench = hmarl.Workbench("district", sites=homes, transformer={"limit_kw": 18}, **days)
epochs = 1 if SMALL else 60
length = {"epochs": epochs, "validate_every": epochs, "episodes": 2 if SMALL else 48}
runs = {"selfish": [bench.train("selfish")]}
runs |= {reward: [bench.train("marginal_q", seed, reward=reward, **length) for seed in SEEDS] for reward in REWARDS}
rows = []
for name, own in runs.items():
    scores = [run.score for run in own]
    overload = [score.parts["overload"] for score in scores]
    others = [score.objective - score.parts["overload"] for score in scores]
    rows.append([name, spread(others), spread(overload), spread([s.objective / s.bound for s in scores], 2)])
print_table(["who decides", "energy [£]", "overload [£]", "cost / lowest cost"], rows)

figure, ((pencil, feeder),) = new_figure(1, 2, height_in=3.6)
for reward, own in anarchy.items():
    pencil.semilogx(sizes, own, "o-", color=COLOUR[reward])
pencil.axhline(4 / 3, linestyle=":", color=COLOUR["exact"])
pencil.annotate("4/3", (1, 4 / 3), xytext=(0, -14), textcoords="offset points")
pencil.set(xticks=sizes, xticklabels=sizes, xlabel="cars", ylabel="cost / lowest cost", title="Two hours")
pencil.set_xticks([], minor=True)
for name, own in runs.items():
    highest_first = [np.sort(run.trajectory.feeder_kw)[::-1][:150] for run in own]
    plot_seeds(
        feeder,
        np.arange(len(highest_first[0])) + 1,
        highest_first,
        "-",
        color=COLOUR.get(name, COLOUR["rule"]),
        label=name,
    )
feeder.axhline(own[0].trajectory.limit_kw.max(), linestyle="--", color=COLOUR["exact"], label="the transformer's limit")
feeder.set(xlabel="the busiest test hours, in order", ylabel="load [kW]", title="The district")
figure.legend(loc="outside lower center", ncols=4, frameon=False)
show(figure, "self_interest")

# %% [markdown]
# The right side sorts the test hours by the street's load, highest first. `selfish` buys the cheapest energy, but the
# cars pile into the same hours, and the overload nearly doubles the bill. Making each home pay a share of the overload
# removes most of that. It does not remove all that could be removed: `own_bill` learners pay a little less for energy
# than `added_cost` learners, and about half as much again for overload. As in the two hours, each home takes the cheap
# energy for itself and passes part of the cost to its neighbours.
#
# ## Exercise


# %% tags=["exercise"]
def price_of_anarchy(bills_0, bills_1):
    """Return the total cost of the dearest Nash equilibrium of two homes, over the lowest total cost.

    The two arrays hold each home's bill. Home 0 chooses the row, and home 1 the column. Consider only equilibria in
    which neither home draws its action at random. There is at least one.
    """
    raise NotImplementedError


check(price_of_anarchy)

# %% [markdown]
# ## Questions
#
# 1. Show that with `own_bill`, n cars settle at x = n / (n + 1).
# 2. The transformer is overloaded, and your home draws a tenth of the load. You draw one kWh more. Roughly what share
#    of the extra charge do you pay if the overload is slight? And under `added_cost`?
# 3. Why can `added_cost` not simply be sent out as the households' bills?
# 4. Why is the last column of the district's table not the price of anarchy itself?
#
# ## Readings
#
# - Koutsoupias and Papadimitriou, "Worst-Case Equilibria", STACS (1999).
# - Roughgarden and Tardos, "How Bad Is Selfish Routing?", Journal of the ACM (2002). The two hours are Pigou's example
#   of two roads, and this paper proves the bound of 4/3 for costs that are linear in the load.
# - Ma, Callaway and Hiskens, "Decentralized Charging Control of Large Populations of Plug-in Electric Vehicles", IEEE
#   Transactions on Control Systems Technology (2013).

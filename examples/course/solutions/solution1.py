"""The solution to the exercise of lesson 1."""


def difference_reward(cost, powers_kw, home):
    without = list(powers_kw)
    without[home] = 0
    return cost(without) - cost(powers_kw)

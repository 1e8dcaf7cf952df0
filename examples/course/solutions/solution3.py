"""The solution to the exercise of lesson 3."""

from itertools import permutations

import numpy as np


def shapley_value(cost, powers_kw, home):
    def cost_with(acting):
        return cost([power_kw if index in acting else 0 for index, power_kw in enumerate(powers_kw)])

    earlier = [order[: order.index(home)] for order in permutations(range(len(powers_kw)))]
    return np.mean([cost_with(others) - cost_with((*others, home)) for others in earlier])

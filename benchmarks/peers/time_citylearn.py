"""Five buildings of the dataset whose schema is the argument, under random actions. Prints steps a second."""

import itertools
import sys

from citylearn.citylearn import CityLearnEnv
from timing import calls_per_second

env = CityLearnEnv(sys.argv[1], buildings=[f"Building_{number}" for number in range(1, 6)])
env.reset()
actions = itertools.cycle([[space.sample() for space in env.action_space] for _ in range(240)])


def step():
    if env.step(next(actions))[2]:
        env.reset()


print(calls_per_second(step))

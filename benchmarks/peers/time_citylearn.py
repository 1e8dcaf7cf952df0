"""CityLearn's 2022 challenge, phase 1 (five buildings). Prints steps a second."""

from citylearn.citylearn import CityLearnEnv
from timing import calls_per_second

env = CityLearnEnv("citylearn_challenge_2022_phase_1")
env.reset()
actions = [space.sample() for space in env.action_space]


def step():
    if env.step(actions)[2]:
        env.reset()


print(calls_per_second(step))

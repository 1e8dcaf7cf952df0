"""EV2Gym's V2GProfitMax example. Prints steps a second; resets, which are slow, are left out in its favour."""

import os
import time
from pathlib import Path

import ev2gym
from ev2gym.models.ev2gym_env import EV2Gym

os.chdir(Path(ev2gym.__file__).parents[1])  # the example names its data relative to there
env = EV2Gym(config_file=str(Path(ev2gym.__file__).parent / "example_config_files" / "V2GProfitMax.yaml"), seed=0)
steps, seconds = 0, 0.0
for episode in range(10):
    env.reset(seed=episode)
    action, done, began = env.action_space.sample(), False, time.perf_counter()
    while not done:
        _, _, terminated, truncated, _ = env.step(action.copy())
        steps, done = steps + 1, terminated or truncated
    seconds += time.perf_counter() - began
print(steps / seconds)

"""The solution to the exercise of lesson 5."""

import numpy as np


def pupil_table(states, actions, rewards, n_states, n_actions):
    totals, visits = np.zeros((2, n_states, n_actions))
    for state, action, reward in zip(states, actions, rewards, strict=True):
        totals[state, action] += reward
        visits[state, action] += 1
    return np.where(visits > 0, totals / visits.clip(1), -np.inf)

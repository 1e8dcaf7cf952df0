"""The solution to the exercise of lesson 2."""

import numpy as np


def learnability(reward, played, redrawn):
    signal, noise = [], []
    for old, new in zip(played, redrawn, strict=True):
        signal.append(abs(reward([new[0], *old[1:]]) - reward(old)))
        noise.append(abs(reward([old[0], *new[1:]]) - reward(old)))
    return np.mean(signal) / np.mean(noise)

"""The solution to the exercise of lesson 4."""


def shaped_rewards(rewards, worth, gamma):
    return rewards + gamma * worth[1:] - worth[:-1]

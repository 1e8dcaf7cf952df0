"""The solution to the exercise of lesson 7."""


def nearest_sum(payoffs):
    return payoffs.mean(axis=1, keepdims=True) + payoffs.mean(axis=0, keepdims=True) - payoffs.mean()

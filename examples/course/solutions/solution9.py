"""The solution to the exercise of lesson 9."""


def price_of_anarchy(bills_0, bills_1):
    settled = (bills_0 == bills_0.min(axis=0, keepdims=True)) & (bills_1 == bills_1.min(axis=1, keepdims=True))
    total = bills_0 + bills_1
    return total[settled].max() / total.min()

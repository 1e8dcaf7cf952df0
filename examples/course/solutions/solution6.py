"""The solution to the exercise of lesson 6."""


def car_rewards(plan_kwh, prices, charger_kwh):
    missing_kwh, rewards = sum(plan_kwh), []
    for charged_kwh, price in zip(plan_kwh, prices, strict=True):
        rewards.append(price * (min(missing_kwh, charger_kwh) - charged_kwh))
        missing_kwh -= charged_kwh
    return rewards

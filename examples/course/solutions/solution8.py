"""The solution to the exercise of lesson 8."""


def counterfactual_advantage(q, chances, actions, agent):
    own_values = q[(*actions[:agent], slice(None), *actions[agent + 1 :])]
    return own_values[actions[agent]] - chances @ own_values

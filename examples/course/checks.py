"""Tell a student whether an exercise is right. Each check is a list of cases: arguments, the answer, and a hint."""

import copy

import numpy as np
from street import joint_action, street_cost, street_env

inf = np.inf


def check(function):
    """Try an exercise's function on its cases, and print the verdict. Return whether it passed them all."""
    name = function.__name__
    if name not in CASES:
        raise ValueError(f"There is no exercise called {name}. Keep the function's name: one of {', '.join(CASES)}.")
    for arguments, expected, hint in CASES[name]():
        try:
            answer = function(*copy.deepcopy(arguments))
        except NotImplementedError:
            print(f"{name} is not written yet. Complete it, and run this check again.")
            return False
        if not _equal(answer, expected):
            shown = ", ".join(getattr(one, "__name__", None) or str(np.asarray(one).tolist()) for one in arguments)
            print(f"Not right yet. {name}({shown})\n  returned {answer}\n  and should return {expected}\n  {hint}")
            return False
    print(f"{name} is right.")
    return True


def _equal(answer, expected):
    try:
        return np.shape(answer) == np.shape(expected) and np.allclose(np.array(answer, float), expected)
    except (TypeError, ValueError):
        return False


def _as_the_street_pays(reward, hint):
    """The answers are the library's own rewards."""
    for powers_kw in ([-2, 1], [-3, -3], [1, -4, 0], [-1, 2, -4, 3]):
        paid = street_env(n_homes=len(powers_kw), reward=reward).step(joint_action(*powers_kw))[1]
        for home, expected in enumerate(paid.values()):
            yield (street_cost, powers_kw, home), expected, hint


def _difference_reward():
    return _as_the_street_pays("difference", "Take the cost with this home idle, less the cost as it is.")


def _learnability():
    def total(actions):
        return sum(actions)

    def mostly_own(actions):
        return 4 * actions[0] + actions[1]

    yield (total, [[0, 0, 0]], [[1, 2, 2]]), 1 / 4, "The signal changes agent 0 alone; the noise, all but agent 0."
    yield (mostly_own, [[0, 0], [3, 3]], [[1, 2], [2, 1]]), 2, "Changes up and down must not cancel."
    yield (total, [[0, 0], [0, 0]], [[1, 1], [5, 2]]), 2, "Divide the mean signal by the mean noise."


def _shapley_value():
    return _as_the_street_pays("shapley", "In each order, those before this home act and those after it are idle.")


def _shaped_rewards():
    rewards, worth = np.array([-5.0, 0, 9]), np.array([0.0, 6, 6, 0])
    yield (rewards, worth, 1.0), [1, 0, 3], "Add the worth after the step, and take off the worth before it."
    yield (rewards, worth, 0.5), [-2, -3, 3], "The worth after the step is discounted, and the one before is not."
    yield (rewards, worth + 2, 0.0), [-7, -8, 1], "With gamma = 0, nothing that the action changes is added."


def _pupil_table():
    hint = "Each entry is the mean reward of the steps with that state and that action."
    yield ([0, 0, 0], [0, 1, 1], [-1, -2, -4], 1, 2), [[-1, -3]], hint
    hint = "An action that was never shown gets -np.inf. With 0, it would beat every action that has a cost."
    yield ([0, 1, 1, 1], [2, 0, 0, 1], [-1, -2, -3, 0], 2, 3), [[-inf, -inf, -1], [-2.5, 0, -inf]], hint


def _car_rewards():
    yield ([4, 0, 0], [3, 2, 1], 4), [0, 0, 0], "A car that does what the default does gets nothing."
    yield ([0, 0, 4], [3, 2, 1], 4), [12, 8, 0], "In each hour the default would charge whatever is still missing."
    yield ([1, 4, 1], [3, 1, 2], 4), [9, 0, 0], "The default cannot charge faster than the charger."


def _nearest_sum():
    hint = "Start from the mean of each row and the mean of each column."
    yield (np.array([[1.0, 2], [3, 4]]),), [[1, 2], [3, 4]], "A table that is a sum already must come back as it is."
    yield (np.array([[0.0, 1], [1, 8]]),), [[-1.5, 2.5], [2.5, 6.5]], hint
    yield (np.array([[6.0, 0, 0], [0, 0, 0]]),), [[4, 1, 1], [2, -1, -1]], hint


def _counterfactual_advantage():
    q, hint = np.array([[0.0, 1], [3, 8]]), "Vary this agent's action, and keep the others' as they were."
    yield (q, np.array([0.5, 0.5]), (1, 1), 0), 3.5, hint
    yield (q, np.array([0.5, 0.5]), (1, 0), 1), -2.5, hint
    yield (q, np.array([0.75, 0.25]), (1, 1), 0), 5.25, "Weigh each action by its chance under the policy."
    yield (np.arange(12.0).reshape(2, 3, 2) ** 2, np.array([1.0, 0, 0]), (1, 2, 0), 1), 64, hint


def _price_of_anarchy():
    dilemma, two_ways = np.array([[2.0, 5], [1, 4]]), np.array([[1.0, 9], [9, 3]])
    yield (dilemma, dilemma.T), 2, "The bills are costs: in an equilibrium, neither home can lower its own."
    yield (two_ways, two_ways), 3, "There are two equilibria here. Take the dearer one."
    hint = "Home 0 chooses the row and home 1 the column."
    yield (np.array([[1.0, 4, 6], [2, 3, 7]]), np.array([[4.0, 3, 9], [5, 4, 8]])), 1.4, hint


CASES = {
    "difference_reward": _difference_reward,
    "learnability": _learnability,
    "shapley_value": _shapley_value,
    "shaped_rewards": _shaped_rewards,
    "pupil_table": _pupil_table,
    "car_rewards": _car_rewards,
    "nearest_sum": _nearest_sum,
    "counterfactual_advantage": _counterfactual_advantage,
    "price_of_anarchy": _price_of_anarchy,
}

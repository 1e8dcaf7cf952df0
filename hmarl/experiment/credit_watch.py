"""Set a learner's values beside the exact ones as it trains: on validation days, and at a bounded cost."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hmarl.algos.contract import Learner
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.core.episodes import Episodes
from hmarl.core.parallel import ParallelEnv
from hmarl.credit.caller import check_memoryless, learned_values, policy_requests
from hmarl.credit.counterfactual import agent_names
from hmarl.credit.decisions import DECISIONS, Player, measure_values
from hmarl.credit.learned import ValueQuality
from hmarl.errors import InfeasibleAction, warn

FIGURES = ("credit_rank_correlation", "credit_regret", "credit_random_regret")
"""Their names in a point of the learning curve."""

_AGENT_STEPS = 5_000_000
"""About the most that one training run's measurements simulate. Large teams get fewer decisions, then fewer points."""
_MOST_POINTS, _LEAST_DECISIONS, _PAIRS_STORED = 6, 16, 400


class CreditWatch:
    """Takes the measurements of one training run. It has its own seed, and draws on no learner's random numbers."""

    def __init__(self, problem: Problem, *, brief: bool = False) -> None:
        """`brief` is for runs that only check the plumbing."""
        self._validation = replace(problem, usage=None).on("validation")
        simulator = self._validation.simulator
        self.horizon_steps = min(simulator.period.steps_per_day, simulator.n_rows)
        levels = max(len(group.grid) for group in simulator.model.groups.values())
        affordable = _AGENT_STEPS // (levels * self.horizon_steps * len(agent_names(simulator.model)))
        self.decisions = int(np.clip(affordable // _MOST_POINTS, _LEAST_DECISIONS, DECISIONS))
        self._points = min(_MOST_POINTS, affordable // self.decisions)
        if brief:
            self.decisions, self._points = _LEAST_DECISIONS, min(self._points, 1)
        self.latest: ValueQuality | None = None

    def of_learner(self, learner: Learner[Any], policy: Policy, rounds_done: int, last: bool) -> dict[str, Any]:
        """Return the figures for a built-in learner's curve: none if it holds no values, or if none are due."""
        due = last or rounds_done in np.linspace(learner.rounds, 1, self._points).round()
        if not (self._points and due):
            return {}
        simulator, actor = self._validation.simulator, policy.actor(self._validation)
        start = simulator.start(np.array([0]))
        if not learner.action_values(start, simulator.encode(simulator.default_requests(1))):
            return {}
        try:
            return self._measured(Player(actor.act, learner.action_values, learner.valued_actions))
        except InfeasibleAction as error:  # an action that the learner never took must not end its training
            self._points = 0
            warn(f"Learned credit is not measured any further. {error}")
            return {}

    def of_functions(self, policy: Any, values: Any) -> dict[str, Any]:
        """Return the figures for a user's policy and values, which take the forms of `credit.value_quality`."""
        check_memoryless(policy, values)
        view = self._validation.view(ParallelEnv)
        return self._measured(
            Player(partial(policy_requests, view, policy), partial(learned_values, view, policy, values))
        )

    def entry(self) -> dict[str, Any]:
        """Return the part of a method's entry in results.json from which the last measurement is drawn."""
        if self.latest is None:
            return {}
        pairs = np.array(self.latest.advantages())
        shown = np.random.default_rng(0).permutation(pairs.shape[1])[:_PAIRS_STORED]
        learned, exact = ([float(f"{value:.4g}") for value in side[shown]] for side in pairs)
        sizes = {"decisions": self.decisions, "horizon_steps": self.horizon_steps}
        return {"learned_credit": sizes | {"learned": learned, "exact": exact}}

    def _measured(self, player: Player) -> dict[str, Any]:
        simulator = self._validation.simulator
        # A second day shows the states that the policy brings about itself.
        steps = simulator.model.fixed_episode_steps or min(2 * self.horizon_steps, simulator.n_rows)
        episodes = Episodes(simulator, 1, steps, False)
        self.latest = quality = measure_values(episodes, player, self.decisions, self.horizon_steps, seed=0)
        figures = (quality.rank_correlation, quality.regret, quality.random_regret)
        return {name: value if math.isfinite(value) else None for name, value in zip(FIGURES, figures, strict=True)}

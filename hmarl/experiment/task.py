"""What a user's learner is handed: the training days, the optimiser's play, and a score on the validation days."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.algos.usage import Usage
from hmarl.core.parallel import ParallelEnv
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.core.single import GymEnv
from hmarl.core.vector import VectorEnv
from hmarl.errors import InputError, warn
from hmarl.experiment.config import Budget
from hmarl.experiment.credit_watch import FIGURES, CreditWatch
from hmarl.experiment.demonstrations import Demonstrations, follow_optimiser
from hmarl.experiment.evaluation import check_policy, score_policy
from hmarl.experiment.gap import Yardstick
from hmarl.experiment.playing import PolicyFunction
from hmarl.experiment.score import Score

_FREE_KEYS = ("episode_steps", "random_start", "reward", "action_mask", "render_mode")
"""The `env.*` keys that leave the spaces and the score as they are."""


class Task:
    """One scenario, as `train(task, seed)` meets it. A run makes it. It holds no test day.

    Attributes:
        scenario: The scenario's name.
        budget: The budget's name. Train only briefly if it is `smoke`.
        device: The run's `device` key, such as `cpu`.
        curve: The learning curve so far: a point for each call of `validate`.

    Example:
        ```python
        def train(task, seed):
            env = task.vector_env(num_envs=256)
            ...
            print(task.validate(policy).gap_closed)
            return policy
        ```
    """

    def __init__(
        self, name: str, problem: Problem, measure_gap: Callable[[], Yardstick], budget: Budget, seed: int, device: str
    ) -> None:
        self.scenario, self.budget, self.device = problem.name, budget.name, device
        self.curve: list[dict[str, Any]] = []
        self._name, self._seed, self._most_steps, self._measure_gap = name, seed, budget.env_steps, measure_gap
        self._usage = Usage()
        # The other days are dropped, not hidden: an environment holds its whole dataset.
        self._training = replace(problem.training_only(), usage=self._usage)
        self._validation = problem.training_only("validation").on("validation")
        self._watch = CreditWatch(self._validation, brief=budget.name == "smoke")

    def __repr__(self) -> str:
        return f"Task({self.scenario}, budget {self.budget}, {self.env_steps:,} environment steps taken)"

    @property
    def env_steps(self) -> int:
        """The steps taken so far in this task's environments and demonstrations. A batch of 256 takes 256 at once."""
        return self._usage.env_steps

    @property
    def env_steps_left(self) -> float:
        """What is left of the budget's environment steps. It is infinite under a budget that sets no limit."""
        return math.inf if self._most_steps is None else max(self._most_steps - self.env_steps, 0)

    @property
    def optimiser_calls(self) -> int:
        """The plans that `demonstrations` has asked for so far."""
        return self._usage.optimiser_calls

    @property
    def learned_credit(self) -> dict[str, Any]:
        """What results.json stores of the last call of `validate` that had `values`."""
        return self._watch.entry()

    def vector_env(self, num_envs: int = 1, **env: Any) -> VectorEnv:
        """Return a batch of environments on the training days, with arrays by group.

        Args:
            num_envs: How many environments step together.
            **env: Any of `episode_steps`, `random_start`, `reward`, `action_mask` and `render_mode`.

        Example:
            ```python
            env = task.vector_env(num_envs=256, random_start=True)
            ```
        """
        return self._varied(env).view(VectorEnv, num_envs)

    def parallel_env(self, **env: Any) -> ParallelEnv:
        """Return a PettingZoo parallel environment on the training days.

        Args:
            **env: As for `vector_env`.

        Example:
            ```python
            observations, infos = task.parallel_env().reset(seed=seed)
            ```
        """
        return self._varied(env).view(ParallelEnv)

    def gym_env(self, **env: Any) -> GymEnv:
        """Return a Gymnasium environment on the training days, with the team reward unless another is set.

        Args:
            **env: As for `vector_env`.

        Example:
            ```python
            env = task.gym_env()
            policy = hmarl.wrappers.policy_from_gym(env, lambda state: env.action_space.sample())
            ```
        """
        return self._varied({"reward": self._training.options.reward or "team", **env}).view(GymEnv)

    def demonstrations(
        self, episodes: int = 10, *, seed: int | None = None, replan_steps: int | None = None, **env: Any
    ) -> Demonstrations:
        """Return the optimiser's play on the training days, in this task's own spaces.

        Args:
            episodes: How many episodes to play.
            seed: Chooses the days. By default it follows from the run's seed, and each call draws anew.
            replan_steps: As for `hmarl.demonstrations`.
            **env: As for `vector_env`.

        Example:
            ```python
            shown = task.demonstrations(episodes=30)
            ```
        """
        if seed is None:
            seed = int(np.random.default_rng([self._seed, self.optimiser_calls]).integers(2**31))
        return follow_optimiser(self._varied(env), episodes, seed, replan_steps)

    def validate(self, policy: PolicyFunction, *, values: Any = None, **figures: float) -> Score:
        """Score a policy on the validation days, and add a point to the learning curve. This costs no budget.

        Args:
            policy: As for `hmarl.evaluate`. Its `reset()` is called, if it has one.
            values: Your learner's values of each agent's actions, as for `hmarl.credit.value_quality`. They are set
                beside the exact ones on the validation days, and the report draws the result.
            **figures: Further numbers for the point, which go to results.json and TensorBoard.

        Example:
            ```python
            score = task.validate(policy, entropy=0.8)
            ```
        """
        check_policy(policy, "The argument of task.validate")
        numbers = {name: _figure(name, value) for name, value in figures.items()}
        if values is not None:
            numbers |= self._watch.of_functions(policy, values)
        entry = score_policy(self._validation, policy)[0]
        score = Score.of(entry, self._yardstick, self._validation.simulator.model.unit)
        self.curve.append({"at": self.env_steps, "objective": score.objective, **numbers})
        return score

    @cached_property
    def _yardstick(self) -> Yardstick:
        try:
            return self._measure_gap()
        except (Infeasible, NoSolution) as error:
            warn(f"task.validate scores without a bound: {error}")
            return Yardstick({}, None)

    def _varied(self, env: dict[str, Any]) -> Problem:
        for key in env:
            if key == "split":
                raise InputError("A task's environments play training days only. Use task.validate(policy).")
            if key not in _FREE_KEYS:
                raise InputError(
                    f"A task's environments take {', '.join(_FREE_KEYS)}, and not {key!r}. Set "
                    f"algos.{self._name}.env.{key} or env.{key} for the run, so that scoring uses it too."
                )
        return self._training.varied(**env)


def _figure(name: str, value: Any) -> float | None:
    if name in ("at", "objective", *FIGURES):
        raise InputError(f"task.validate: the curve has its own {name!r}. Give your figure another name.")
    try:
        return float(value) if math.isfinite(value) else None
    except TypeError:
        raise InputError(f"task.validate: {name}={value!r:.40} must be one number.") from None

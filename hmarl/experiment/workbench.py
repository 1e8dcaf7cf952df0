"""Train one method at a time, in memory: for notebooks, lessons and small studies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.credit.learned import ValueQuality
from hmarl.errors import InputError
from hmarl.experiment.config import RunConfig, run_config
from hmarl.experiment.credit_watch import CreditWatch
from hmarl.experiment.evaluation import measure_gap, score_policy
from hmarl.experiment.gap import Yardstick
from hmarl.experiment.methods import resolve_method, stored_env
from hmarl.experiment.score import Score
from hmarl.experiment.study import OPTIMUM
from hmarl.experiment.training import train


@dataclass(frozen=True, eq=False)
class Trained:
    """What `Workbench.train` returns.

    Attributes:
        objective: The cost plus any penalties on the test days, or None if the policy failed there.
        policy: The policy, as `hmarl.load_policy` would return it.
        curve: The learning curve on the validation days: a row for each round, with `at` and `objective`.
        trajectory: The test days step by step, as in a run's CSV file.
        value_quality: The last round's values beside the exact ones, if `watch_credit` was set and it holds any.

    Example:
        ```python
        trained = hmarl.Workbench("hbmes").train("greedy")
        print(trained.objective, trained.score.gap_closed)
        ```
    """

    objective: float | None
    policy: Policy = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    trajectory: pd.DataFrame = field(repr=False)
    value_quality: ValueQuality | None = field(repr=False)
    _score: Callable[[], Score] = field(repr=False)

    @property
    def score(self) -> Score:
        """The score against the baseline and the bound. A workbench solves the optimum when first asked for one."""
        return self._score()


class Workbench:
    """A scenario whose data are read once. It trains and scores as `hmarl.compare` does, but writes no files.

    Args:
        scenario: A scenario's name, or the path of its YAML file.
        data: Your own series, such as `{"load": "meter.csv"}`.
        **env: The `env.*` keys, such as `n_homes=10`.

    Example:
        ```python
        bench = hmarl.Workbench("households_peak", n_homes=10)
        gaps = [bench.train("marginal_q", seed, epochs=30).score.gap_closed for seed in range(3)]
        ```
    """

    def __init__(self, scenario: str | Path, *, data: Mapping[str, Any] | None = None, **env: Any) -> None:
        if "split" in env:
            raise InputError("env.split: a workbench trains, validates and tests on its own. Leave the key out.")
        self._file, self._keys = read_scenario(scenario), {"env": env, "data": data}
        config = self._config()
        self._problem = Problem.load(self._file, config.env, config.data)
        self._problem.warn_of_unused(env)
        self._problem.scenario.check(self._problem.on("test").simulator)

    def train(self, method: str, seed: int = 0, *, watch_credit: bool = False, **settings: Any) -> Trained:
        """Train a built-in method, or take one of the scenario's controllers, and play it on the test days.

        Args:
            method: Its name, as in `methods`.
            seed: Drives learning. The data are the same for every seed.
            watch_credit: Also set the learner's values beside the exact ones as it trains, as a run does. The curve
                then has the columns `credit_rank_correlation`, `credit_regret` and `credit_random_regret`.
            **settings: The method's `algos.<method>.*` keys, such as `reward="difference"`.

        Example:
            ```python
            trained = bench.train("vdn", seed=1, rounds=4, watch_credit=True)
            ```
        """
        if method == OPTIMUM:
            raise InputError("The optimum is not trained. Its objective is the `bound` of any method's `score`.")
        config = self._config(seed=seed, methods=[method], algos={method: settings})
        chosen = resolve_method(config, self._problem, method)
        watch = CreditWatch(chosen.problem) if watch_credit else None
        policy, _, curve = train(chosen.learner(config), watch=watch)
        test = chosen.problem.on("test")
        policy.made_in(test, stored_env(test, [*config.user_env, *chosen.env]))
        entry, rollout = score_policy(test, policy)
        return Trained(
            entry.get("objective"),
            policy,
            pd.DataFrame(curve, dtype=float),
            test.scenario.trajectory(test.simulator, rollout),
            watch.latest if watch else None,
            lambda: Score.of(entry, self._yardstick, test.simulator.model.unit),
        )

    @cached_property
    def _yardstick(self) -> Yardstick:
        config = self._config()
        baseline = resolve_method(config, self._problem, self._file.baseline)
        return measure_gap(baseline.learner(config), baseline.problem.on("test"), config.budget.solver_seconds)

    def _config(self, **keys: Any) -> RunConfig:
        return run_config(self._file, self._keys | keys)

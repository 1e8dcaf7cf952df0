"""A scenario's hand-written controllers as methods, with their knobs tuned in one batch of candidates."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from hmarl.algos.contract import Learner, LearnerSettings
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period, ranking_loss
from hmarl.base.arrays import Array
from hmarl.base.settings import Count, settings
from hmarl.core.rollout import Actor, scored_start
from hmarl.errors import unknown

_AGENTS_IN_BATCH = 200_000


@settings
class RuleSettings(LearnerSettings):
    learner: ClassVar[str] = "hmarl.algos.tuning:RuleTuner"
    smoke: ClassVar[Mapping[str, Any]] = {"candidates": 8, "generations": 1}

    controller: str
    knobs: Mapping[str, float] | None = None
    """Values that are set and not tuned."""
    candidates: Annotated[int, Field(ge=5, le=10_000)] = 100
    generations: Count = 25
    """Of differential evolution. A single knob is swept evenly instead."""

    def check(self, problem: Problem, prefix: str) -> None:
        controllers = problem.scenario.controllers
        if self.controller not in controllers:
            raise unknown(f"{prefix}.controller", self.controller, controllers)
        for name in self.knobs or {}:
            if name not in controllers[self.controller].knobs:
                raise unknown(f"key in {prefix}.knobs:", name, controllers[self.controller].knobs)


class RulePolicy(Policy):
    kind = "rule"

    def __init__(self, controller: str, knobs: Mapping[str, Any]) -> None:
        self.controller = controller
        self.knobs = knobs

    def actor(self, problem: Problem) -> Actor:
        controllers = problem.scenario.controllers
        if self.controller not in controllers:
            raise unknown(f"controller for {problem.name}:", self.controller, controllers)
        knobs = {name: np.atleast_1d(value) for name, value in self.knobs.items()}
        return controllers[self.controller](problem.simulator, knobs)

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"controller": self.controller, "knobs": dict(self.knobs)}, {}

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        return cls(config["controller"], {name: float(value) for name, value in config["knobs"].items()})


class RuleTuner(Learner[RuleSettings]):
    """The search ignores the run's seed, so that a rule is one fixed point of comparison."""

    def __init__(self, problem: Problem, settings: RuleSettings, seed: int, device: str) -> None:
        controller = problem.scenario.controllers[settings.controller]
        super().__init__(problem.on(controller.tuned_on), settings, seed, device)
        self.knobs = dict(settings.knobs or {})
        self.free = {name: knob for name, knob in controller.knobs.items() if name not in self.knobs}
        self.rounds = int(bool(self.free))

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        from scipy.optimize import differential_evolution
        from scipy.stats import qmc

        ranges, count = list(self.free.values()), self.settings.candidates
        if len(ranges) == 1:
            sweep = np.linspace(*ranges[0], count)[None]
            best = sweep[:, self._losses(sweep).argmin()]
        else:
            best = differential_evolution(
                self._losses,
                ranges,
                init=qmc.scale(qmc.LatinHypercube(len(ranges), rng=0).random(count), *np.transpose(ranges)),
                maxiter=self.settings.generations,
                tol=0,
                rng=0,
                polish=False,
                vectorized=True,
                updating="deferred",
            ).x
        self.knobs |= dict(zip(self.free, best.tolist(), strict=True))

    def _losses(self, candidates: Array) -> Array:
        """Return the loss of each column of knob values, in batches of bounded memory."""
        simulator = self.problem.simulator
        agents = len(scored_start(simulator)[0]) * sum(len(group.agents) for group in simulator.model.groups.values())
        batches = min(candidates.shape[1], -(-candidates.shape[1] * agents // _AGENTS_IN_BATCH))
        return np.concatenate([self._batch_losses(batch) for batch in np.array_split(candidates, batches, axis=1)])

    def _batch_losses(self, candidates: Array) -> Array:
        simulator, count = self.problem.simulator, candidates.shape[1]
        steps = simulator.model.fixed_episode_steps or simulator.n_rows
        knobs = self.knobs | dict(zip(self.free, candidates.repeat(simulator.n_rows // steps, axis=1), strict=True))
        rollout = play_period(simulator, RulePolicy(self.settings.controller, knobs).actor(self.problem), copies=count)
        return ranking_loss(rollout, steps).reshape(count, -1).sum(axis=1)

    def policy(self) -> Policy:
        return RulePolicy(self.settings.controller, dict(self.knobs))

"""A scenario's hand-written controllers as methods, with their knobs tuned on batches of candidates."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from hmarl.algos.contract import Learner, LearnerSettings
from hmarl.algos.knob_search import best_knobs
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period, ranking_loss
from hmarl.base.arrays import Array
from hmarl.base.settings import Count, Natural, settings
from hmarl.core.definition import Controller, Knob
from hmarl.core.rollout import Actor, scored_start
from hmarl.errors import InputError, unknown, warn

_AGENTS_IN_BATCH = 200_000


@settings
class RuleSettings(LearnerSettings):
    learner: ClassVar[str] = "hmarl.algos.tuning:RuleTuner"
    smoke: ClassVar[Mapping[str, Any]] = {"candidates": 8, "generations": 1, "polish": 2}

    controller: str
    knobs: Mapping[str, float] | None = None
    """Values that are set and not tuned."""
    candidates: Annotated[int, Field(ge=5, le=10_000)] = 100
    generations: Count = 15
    """Of differential evolution. A single knob is swept evenly instead."""
    polish: Natural = 6
    """Batches of candidates around the best point, after evolution."""

    def check(self, problem: Problem, prefix: str) -> None:
        controllers = problem.scenario.controllers
        if self.controller not in controllers:
            raise unknown(f"{prefix}.controller", self.controller, controllers)
        knobs = _knobs_of(controllers[self.controller])
        for name, value in (self.knobs or {}).items():
            if name not in knobs:
                raise unknown(f"key in {prefix}.knobs:", name, knobs)
            if not knobs[name].low <= value <= knobs[name].high:
                warn(
                    f"{prefix}.knobs.{name}={value:g} is outside the range for which the rule was written, "
                    f"{knobs[name].low:g} to {knobs[name].high:g}."
                )
        for name, (low, high, default) in knobs.items():
            if not low <= (low if default is None else default) <= high:
                raise InputError(
                    f"The knob {name!r} of {self.controller} is Knob({low}, {high}, {default}): "
                    "its low must not exceed its high, and its default must lie between them."
                )


def _knobs_of(controller: type[Controller]) -> dict[str, Knob]:
    """A controller may give a range as a plain pair."""
    return {name: Knob(*knob) for name, knob in controller.knobs.items()}


class RulePolicy(Policy):
    kind = "rule"

    def __init__(self, controller: str, knobs: Mapping[str, Any]) -> None:
        self.controller = controller
        self.knobs = knobs

    def actor(self, problem: Problem) -> Actor:
        """A knob that the controller has gained since the rule was stored takes its default."""
        controllers, simulator = problem.scenario.controllers, problem.simulator
        if self.controller not in controllers:
            reason = f"This policy is the rule {self.controller}; {problem.name} has only {', '.join(controllers)}."
            raise self.misplaced(reason, simulator)
        knobs = _knobs_of(controllers[self.controller])
        values = {name: knob.default for name, knob in knobs.items() if knob.default is not None} | dict(self.knobs)
        if values.keys() != knobs.keys():
            reason = (
                f"This {self.controller} has the knobs {list(self.knobs)}; that of {problem.name} has {list(knobs)}."
            )
            raise self.misplaced(reason, simulator)
        self.warn_of_other_settings(problem)
        return controllers[self.controller](simulator, {name: np.atleast_1d(value) for name, value in values.items()})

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
        self.free = {name: knob for name, knob in _knobs_of(controller).items() if name not in self.knobs}
        self.rounds = int(bool(self.free))

    def train_round(self, index: int, rng: np.random.Generator) -> None:
        own = self.settings
        best = best_knobs(self._losses, list(self.free.values()), own.candidates, own.generations, own.polish)
        self.knobs |= dict(zip(self.free, best.tolist(), strict=True))

    def _losses(self, candidates: Array) -> Array:
        """Return the loss of each row of knob values, in batches of bounded memory."""
        simulator = self.problem.simulator
        agents = len(scored_start(simulator)[0]) * sum(len(group.agents) for group in simulator.model.groups.values())
        batches = min(len(candidates), -(-len(candidates) * agents // _AGENTS_IN_BATCH))
        return np.concatenate([self._batch_losses(batch) for batch in np.array_split(candidates, batches)])

    def _batch_losses(self, candidates: Array) -> Array:
        simulator, count = self.problem.simulator, len(candidates)
        steps = simulator.model.fixed_episode_steps or simulator.n_rows
        knobs = self.knobs | dict(zip(self.free, candidates.T.repeat(simulator.n_rows // steps, axis=1), strict=True))
        rollout = play_period(simulator, RulePolicy(self.settings.controller, knobs).actor(self.problem), copies=count)
        return ranking_loss(rollout, steps).reshape(count, -1).sum(axis=1)

    def policy(self) -> Policy:
        return RulePolicy(self.settings.controller, dict(self.knobs))

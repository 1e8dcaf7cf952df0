"""Model predictive control: the optimum's own programme over a rolling horizon, on forecasts."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from hmarl.algos.contract import Learner, LearnerSettings
from hmarl.algos.forecast import Forecaster
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.teacher import replay_of
from hmarl.base.arrays import ByGroup, take
from hmarl.base.settings import Count, build, plain, settings
from hmarl.core.definition import Horizon, Plan
from hmarl.core.model import Situation
from hmarl.core.rollout import Actor, Playback
from hmarl.errors import InputError, unknown


@settings
class MpcSettings(LearnerSettings):
    learner: ClassVar[str] = "hmarl.algos.mpc:Mpc"

    horizon_hours: Annotated[float, Field(ge=1, le=24 * 60)] = 24.0
    """Where episodes have a fixed end, the horizon reaches that end instead."""
    replan_steps: Count = 1
    history_days: Annotated[int, Field(ge=1, le=60)] = 7
    caution: Mapping[str, float] | None = None
    """Shift the forecast of an input by this many standard errors, where erring one way costs more than the other."""
    through_agents: bool = False
    """Carry the plan out as the agents' requests, under all their rules, and not as commands to the devices."""

    def check(self, problem: Problem, prefix: str) -> None:
        problem.require_optimum(prefix)
        if self.replan_steps * problem.simulator.model.step_hours > self.horizon_hours:
            raise InputError(f"{prefix}.replan_steps={self.replan_steps} is longer than {prefix}.horizon_hours.")
        events = problem.simulator.model.event_inputs
        inputs = [name for name in problem.simulator.period.inputs._fields if name not in events]
        for name in self.caution or {}:
            if name not in inputs:
                raise unknown(f"input in {prefix}.caution:", name, inputs)


class MpcPolicy(Policy):
    kind = "mpc"
    batched = False

    def __init__(self, settings: MpcSettings) -> None:
        self.settings = settings

    def actor(self, problem: Problem) -> Actor:
        try:
            self.settings.check(problem, "mpc")
        except InputError as error:
            raise self.misplaced(str(error), problem.simulator) from None
        return _Planner(problem, self.settings)

    def export(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return plain(self.settings), {}

    @classmethod
    def restore(cls, config: Mapping[str, Any], weights: Mapping[str, Any]) -> Self:
        return cls(build(MpcSettings, config, "mpc"))


class _Planner:
    def __init__(self, problem: Problem, settings: MpcSettings) -> None:
        model = problem.simulator.model
        self.problem, self.replan_steps, self.direct = problem, settings.replan_steps, not settings.through_agents
        self.horizon_steps = model.fixed_episode_steps or round(settings.horizon_hours / model.step_hours)
        self.forecast = Forecaster(problem.simulator, self.horizon_steps, settings.history_days)
        self.caution = settings.caution
        self._steps_done = 0
        self._plans = Playback({})

    def act(self, situation: Situation) -> ByGroup:
        if self._steps_done % self.replan_steps == 0:
            self._plans = replay_of([self._plan(situation, index) for index in range(len(situation))])
        self._steps_done += 1
        physical = self._plans.act(situation)
        return physical if self.direct else situation.model.request_for(physical, situation)

    def _plan(self, situation: Situation, index: int) -> Plan:
        row, fixed = int(situation.rows[index]), situation.model.fixed_episode_steps
        inputs = self.forecast(row, fixed - row % fixed if fixed else self.horizon_steps, self.caution)
        horizon = Horizon(take(situation.state, np.array([index])), inputs, open_ended=not fixed)
        return self.problem.solve(horizon, row)


class Mpc(Learner[MpcSettings]):
    """Nothing is trained ahead: the forecaster is fitted to the training days whenever the policy is played."""

    rounds = 0

    def policy(self) -> Policy:
        return MpcPolicy(self.settings)

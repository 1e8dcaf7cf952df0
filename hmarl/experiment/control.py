"""The study of a scenario with an environment: train each method, and score it on the test days."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from hmarl.algos.problem import CommonKeys, Problem
from hmarl.algos.stored import load_policy, save_policy
from hmarl.base.sections import RunView, Section
from hmarl.base.settings import keys_of
from hmarl.core.vector import VectorEnv
from hmarl.credit.section import credit_section
from hmarl.errors import InputError
from hmarl.experiment.config import RunConfig
from hmarl.experiment.evaluation import score_policy, solve_optimum
from hmarl.experiment.folder import Workspace, write_table
from hmarl.experiment.methods import resolve_method, stored_env
from hmarl.experiment.study import OPTIMUM
from hmarl.experiment.training import train, write_tensorboard


class ControlStudy:
    def __init__(self, config: RunConfig) -> None:
        if "split" in config.env:
            raise InputError("env.split: a run trains, validates and tests on its own. Leave the key out.")
        if config.method_keys(OPTIMUM):
            raise InputError("algos.optimum has no keys. Its time limit is budget.solver_seconds.")
        problem = Problem.load(config.scenario, config.env, config.data)
        if config.budget.scored_days:
            problem = replace(problem, dataset=problem.dataset.shortened(config.budget.scored_days))
        problem.view(VectorEnv)
        self.config, self.test = config, problem.on("test")
        # Keys for methods that will not run are checked too: a slip there must not pass in silence.
        named = [
            name
            for name in dict.fromkeys([*config.methods, *config.user_algos, *(config.scenario.algos or {})])
            if name != OPTIMUM
        ]
        resolved = {name: resolve_method(config, problem, name) for name in named}
        self.methods = {name: method for name, method in resolved.items() if name in config.methods}
        problem.scenario.check(self.test.simulator)
        self.unit, self.sources = self.test.simulator.model.unit, problem.dataset.sources
        times = {split: problem.dataset.periods[split].time for split in ("train", "validation", "test")}
        periods = [f"{split} {time[0]:%d %b %Y} to {time[-1]:%d %b %Y}" for split, time in times.items()]
        self.notes = (f"Days: {'; '.join(periods)}.", *problem.dataset.notes)

    def describe(self) -> dict[str, Any]:
        keys = [*keys_of(self.test.scenario.params), *(key for key in keys_of(CommonKeys) if key != "split")]
        algos = {name: method.describe() for name, method in self.methods.items()}
        return {"env": stored_env(self.test, keys), "algos": algos}

    def jobs(self) -> list[list[str]]:
        # Scenarios list their methods from simple to elaborate, which is roughly from quick to slow.
        jobs: dict[str, list[str]] = {}
        rules = [[name] for name, method in self.methods.items() if method.kind == "rule"]
        for name, method in self.methods.items():
            if method.kind != "rule":
                jobs.setdefault(method.kind if method.settings.shares_process else name, []).append(name)
        return [*reversed(jobs.values()), [OPTIMUM], *reversed(rules)]

    def run(self, method: str, workspace: Workspace) -> dict[str, Any]:
        if method == OPTIMUM:
            began, problem = time.monotonic(), self.test
            entry, rollout = solve_optimum(problem, self.config.budget.solver_seconds)
            entry["train_seconds"] = time.monotonic() - began
        else:
            chosen = self.methods[method]
            learner, problem = chosen.learner(self.config), chosen.problem.on("test")
            policy, seconds, curve = train(learner, workspace)
            own_keys = [key for key in (*self.config.user_env, *chosen.env) if key not in _TRAINING_ONLY]
            policy.made_in(problem, stored_env(problem, own_keys))
            save_policy(policy, workspace.policy)
            entry, rollout = score_policy(problem, policy)
            entry["train_seconds"] = seconds
            if curve:
                entry |= {"curve": curve, "curve_unit": learner.curve_unit}
                write_tensorboard(workspace.tensorboard, curve)
        if method in self.config.methods:
            write_table(workspace.trajectory, problem.scenario.trajectory(problem.simulator, rollout))
        return entry

    def write_extras(self, out: Path) -> None:
        """Every file of this study belongs to one method."""

    def sections(self, run: RunView) -> list[Section]:
        credit = self._credit(run)
        return [*self.test.scenario.sections(self.test.simulator, run), *([credit] if credit else [])]

    def _credit(self, run: RunView) -> Section | None:
        """Show the best learner, or else the best rule."""
        ranked = [name for name in run.scored if name in self.methods and self.methods[name].kind != "mpc"]
        name = next((name for name in ranked if self.methods[name].kind != "rule"), ranked[0] if ranked else None)
        if name is None:
            return None
        problem, policy = self.methods[name].problem.on("test"), load_policy(Workspace(run.out, name).policy)
        return credit_section(problem.simulator, policy.actor(problem), name, problem.scenario.rewards)


_TRAINING_ONLY = ("episode_steps", "random_start", "render_mode")

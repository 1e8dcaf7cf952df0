"""The study of a scenario with an environment: train each method, and score it on the test days."""

import contextlib
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hmarl.algos.policy import Policy
from hmarl.algos.problem import CommonKeys, Problem
from hmarl.algos.stored import load_policy, save_policy
from hmarl.algos.usage import Usage
from hmarl.base.sections import RunView, Section
from hmarl.base.settings import keys_of
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.core.rollout import Rollout
from hmarl.core.vector import VectorEnv
from hmarl.credit.section import credit_section
from hmarl.errors import InputError, warn
from hmarl.experiment.access import OPTIMUM_ACCESS, access_of
from hmarl.experiment.config import RunConfig
from hmarl.experiment.credit_watch import CreditWatch
from hmarl.experiment.evaluation import check_policy, measure_gap, score_policy, solve_optimum
from hmarl.experiment.folder import Workspace, write_table
from hmarl.experiment.methods import RULE, Method, resolve_method, stored_env
from hmarl.experiment.own import OwnMethod, is_own, resolve_own
from hmarl.experiment.study import OPTIMUM, TUNED_RULE
from hmarl.experiment.task import Task
from hmarl.experiment.training import train, write_tensorboard

_TRAINING_ONLY = ("episode_steps", "random_start", "render_mode")
_CONTROLLERS = (RULE, "mpc")
"""The kinds that draw no learning curve, and whose result does not depend on the seed."""


class ControlStudy:
    def __init__(self, config: RunConfig) -> None:
        if "split" in config.env:
            raise InputError("env.split: a run trains, validates and tests on its own. Leave the key out.")
        if config.method_keys(OPTIMUM) or OPTIMUM in config.learners:
            raise InputError("algos.optimum has no keys. Its time limit is budget.solver_seconds.")
        problem = Problem.load(config.scenario, config.env, config.data)
        if OPTIMUM in config.methods:
            problem.require_optimum("The method optimum")
        if config.budget.scored_days:
            problem = replace(problem, dataset=problem.dataset.shortened(config.budget.scored_days))
        problem.view(VectorEnv)
        self.config, self.test = config, problem.on("test")
        # Keys for methods that will not run are checked too: a slip there must not pass in silence.
        asked_for = [*config.methods, *config.user_algos]
        named = dict.fromkeys([*asked_for, *(config.scenario.algos or {})])
        resolved: dict[str, Method | OwnMethod] = {
            name: resolve_own(config, problem, name)
            if is_own(config, name)
            else resolve_method(config, problem, name, must_fit=name in asked_for)
            for name in named
            if name != OPTIMUM
        }
        self.methods = {name: method for name, method in resolved.items() if name in config.methods}
        self.test.warn_of_unused(config.user_env, [method.problem for method in self.methods.values()])
        problem.scenario.check(self.test.simulator)
        self.unit, self.sources = self.test.simulator.model.unit, problem.dataset.sources
        self.labels = problem.scenario.labels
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
        rules = [[name] for name, method in self.methods.items() if method.kind == RULE]
        for name, method in self.methods.items():
            if method.kind != RULE:
                shares_process = isinstance(method, Method) and method.settings.shares_process
                jobs.setdefault(method.kind if shares_process else name, []).append(name)
        return [*reversed(jobs.values()), *([[OPTIMUM]] if self.test.scenario.solve else []), *reversed(rules)]

    def learns(self, method: str) -> bool:
        """Return whether the method is a learner, and so depends on the seed."""
        return method in self.methods and self.methods[method].kind not in _CONTROLLERS

    def run(self, method: str, workspace: Workspace) -> dict[str, Any]:
        chosen = self.methods.get(method)
        if chosen is None:
            entry, rollout = self._solve()
        elif isinstance(chosen, OwnMethod):
            entry, rollout = self._run_own(chosen, workspace)
        else:
            entry, rollout = self._run_built_in(chosen, workspace)
        if entry.get("curve"):
            write_tensorboard(workspace.tensorboard, entry["curve"])
        if self.learns(method) and (most := self.config.budget.env_steps) and (entry["env_steps"] or 0) > most:
            entry["over_budget"] = True
            warn(f"{method} took {entry['env_steps']:,} environment steps, more than the budget's {most:,}.")
        if method in self.config.methods:
            problem = chosen.problem.on("test") if chosen else self.test
            write_table(workspace.trajectory, problem.scenario.trajectory(problem.simulator, rollout))
        return entry

    def _solve(self) -> tuple[dict[str, Any], Rollout]:
        began, usage, seconds = time.monotonic(), Usage(), self.config.budget.solver_seconds
        entry, rollout = solve_optimum(replace(self.test, usage=usage), seconds)
        entry |= {"train_seconds": time.monotonic() - began, "env_steps": 0, "optimiser_calls": usage.optimiser_calls}
        if self._has_curves:
            # This bound is only a line in a chart, which is not worth losing the run's own for.
            with contextlib.suppress(Infeasible, NoSolution):
                entry["validation_bound"] = solve_optimum(self.test.on("validation"), seconds, metrics=False)[0][
                    "bound"
                ]
        return entry | OPTIMUM_ACCESS, rollout

    def _run_built_in(self, chosen: Method, workspace: Workspace) -> tuple[dict[str, Any], Rollout]:
        usage, name = Usage(), workspace.method
        counted = replace(chosen, problem=replace(chosen.problem, usage=usage))
        learner, test = counted.learner(self.config), counted.problem.on("test")
        budget = self.config.budget
        watch = CreditWatch(chosen.problem, brief=budget.name == "smoke")
        policy, seconds, curve = train(learner, workspace, budget.env_steps if self.learns(name) else None, watch)
        env_steps = usage.env_steps
        self._store(policy, chosen, workspace)
        entry, rollout = score_policy(test, policy)
        # A checkpoint from before steps were counted leaves the totals unknown.
        counts = {"env_steps": env_steps, "optimiser_calls": usage.optimiser_calls}
        entry |= {"train_seconds": seconds, **(counts if usage.complete else dict.fromkeys(counts))}
        if curve:
            entry |= {"curve": curve, "curve_unit": learner.curve_unit} | watch.entry()
        if self._has_curves and name in (self.config.scenario.baseline, TUNED_RULE):
            validated = score_policy(chosen.problem.on("validation"), policy, metrics=False)[0]
            entry["validation_objective"] = validated.get("objective")
        return entry | access_of(test, policy), rollout

    def _run_own(self, chosen: OwnMethod, workspace: Workspace) -> tuple[dict[str, Any], Rollout]:
        task, test, began = self._task(chosen), chosen.problem.on("test"), time.monotonic()
        policy = chosen.train(self.config, task)
        entry: dict[str, Any] = {
            "train_seconds": time.monotonic() - began,
            "env_steps": task.env_steps,
            "optimiser_calls": task.optimiser_calls,
            "code_sha256": chosen.fingerprint,
        }
        check_policy(policy, f"What {chosen.name} returns")
        entry["policy_stored"] = self._store(policy, chosen, workspace)
        if task.curve:
            entry |= {"curve": task.curve, "curve_unit": "environment steps"} | task.learned_credit
        scored, rollout = score_policy(test, policy)
        return scored | entry | access_of(test, policy), rollout

    def _task(self, chosen: OwnMethod) -> Task:
        config, baseline = self.config, self.methods[self.config.scenario.baseline]
        if not isinstance(baseline, Method):
            raise InputError(f"The baseline, {baseline.name}, must be a built-in method or a controller.")
        baseline = replace(baseline, problem=baseline.problem.training_only("validation"))
        gap = partial(
            measure_gap, baseline.learner(config), baseline.problem.on("validation"), config.budget.solver_seconds
        )
        return Task(chosen.name, chosen.problem, gap, config.budget, config.seed, config.device)

    def _store(self, policy: Any, chosen: Method | OwnMethod, workspace: Workspace) -> bool:
        """Store one of hmarl's policies, or let a user's store itself. Return whether it was stored."""
        if isinstance(policy, Policy):
            problem = chosen.problem.on("test")
            own_keys = [key for key in (*self.config.user_env, *chosen.env) if key not in _TRAINING_ONLY]
            policy.made_in(problem, stored_env(problem, own_keys))
            save_policy(policy, workspace.policy)
            return True
        if not callable(getattr(policy, "save", None)):
            return False
        workspace.policy.mkdir(parents=True, exist_ok=True)
        try:
            policy.save(workspace.policy)
        except Exception as error:
            warn(f"{workspace.method}'s policy is not stored: its save(folder) raised {error!r}.")
            return False
        return True

    @property
    def _has_curves(self) -> bool:
        return any(map(self.learns, self.methods))

    def warn_of_edited_code(self, out: Path) -> None:
        """A finished learner is not trained again, which its author may not expect after an edit."""
        for name, method in self.methods.items():
            then = (Workspace(out, name).finished_entry() or {}).get("code_sha256")
            if isinstance(method, OwnMethod) and then and method.fingerprint not in (None, then):
                warn(
                    f"The function of {name} has changed since it finished in this folder, and the earlier result "
                    f"is kept. To train it again, choose another folder or delete {out / 'finished' / name}.json."
                )

    def write_extras(self, out: Path) -> None:
        """Every file of this study belongs to one method."""

    def sections(self, run: RunView) -> list[Section]:
        credit = self._credit(run)
        return [*self.test.scenario.sections(self.test.simulator, run), *([credit] if credit else [])]

    def _credit(self, run: RunView) -> Section | None:
        """Show the best built-in learner, or else the best rule."""
        stored = {name: method for name, method in self.methods.items() if isinstance(method, Method)}
        ranked = [name for name in run.scored if name in stored and stored[name].kind != "mpc"]
        name = next(filter(self.learns, ranked), ranked[0] if ranked else None)
        if name is None:
            return None
        problem, policy = stored[name].problem.on("test"), load_policy(Workspace(run.out, name).policy)
        return credit_section(problem.simulator, policy.actor(problem), name, problem.scenario.rewards)

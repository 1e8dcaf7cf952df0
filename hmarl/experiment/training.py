"""The loop that trains every learner: rounds, validation, the best policy so far, and checkpoints."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hmarl.algos.contract import Learner
from hmarl.algos.policy import Policy
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period, ranking_loss
from hmarl.algos.usage import Usage
from hmarl.experiment.credit_watch import CreditWatch
from hmarl.experiment.folder import Workspace

CHECKPOINT_SECONDS = 10.0


@dataclass
class _Progress:
    rounds_done: int = 0
    seconds: float = 0.0
    curve: list[dict[str, Any]] = field(default_factory=list)
    best_loss: float = math.inf
    best: Any = None
    """The best policy, exported."""


def train(
    learner: Learner[Any],
    workspace: Workspace | None = None,
    most_steps: int | None = None,
    watch: CreditWatch | None = None,
) -> tuple[Policy, float, list[dict[str, Any]]]:
    """Return the policy, the seconds spent, and the learning curve. A checkpoint in the workspace is continued.

    Training ends early where another round like the last would take it past `most_steps` environment steps.
    `watch` adds its figures to the curve. Its time and its steps are not the learner's.
    """
    usage = learner.problem.usage or Usage()
    progress, checkpoint = _Progress(), workspace and workspace.load_checkpoint()
    if checkpoint:
        progress = _Progress(**checkpoint["progress"])
        learner.restore(checkpoint["learner"])
        vars(usage).update(checkpoint.get("usage", {"complete": False}))
    validation, saved_at = replace(learner.problem, usage=None).on("validation"), time.monotonic()
    for index in range(progress.rounds_done, learner.rounds):
        began, steps_before = time.monotonic(), usage.env_steps
        learner.train_round(index, np.random.default_rng([learner.seed, index]))
        progress.rounds_done = index + 1
        if learner.rounds > 1:
            policy, simulator = learner.policy(), validation.simulator
            rollout = play_period(simulator, policy.actor(validation))
            loss = float(ranking_loss(rollout, simulator.model.fixed_episode_steps or simulator.n_rows).sum())
            point = {"at": learner.progress(index + 1), "objective": None if rollout.failed.any() else loss}
            progress.curve.append(point | _uncharged_figures(learner, policy, validation, usage))
            if learner.keep_best and loss < progress.best_loss:
                progress.best_loss, progress.best = loss, policy.export()
        progress.seconds += time.monotonic() - began
        spent = bool(most_steps and usage.env_steps + (usage.env_steps - steps_before) > most_steps)
        if watch and learner.rounds > 1:
            progress.curve[-1] |= watch.of_learner(learner, policy, index + 1, last=spent)
        if spent:
            break
        if workspace:
            workspace.report_progress(progress.rounds_done / learner.rounds)
            if time.monotonic() - saved_at >= CHECKPOINT_SECONDS and progress.rounds_done < learner.rounds:
                workspace.save_checkpoint(
                    {"progress": vars(progress), "usage": vars(usage), "learner": learner.snapshot()}
                )
                saved_at = time.monotonic()
    policy = learner.policy()
    return policy.restore(*progress.best) if progress.best else policy, progress.seconds, progress.curve


def _uncharged_figures(learner: Learner[Any], policy: Policy, validation: Problem, usage: Usage) -> dict[str, Any]:
    counts = dict(vars(usage))
    figures = learner.curve_figures(policy, validation)
    vars(usage).update(counts)
    return {
        name: None if value is None or not math.isfinite(value) else float(value) for name, value in figures.items()
    }


def write_tensorboard(folder: Path, curve: Sequence[Mapping[str, Any]]) -> None:
    from tensorboard.summary import Writer

    for stale in folder.glob("events.out.tfevents.*"):
        stale.unlink()
    writer = Writer(str(folder))
    for point in curve:
        for name, value in point.items():
            if name != "at" and value is not None:
                writer.add_scalar(f"validation/{name}", value, point["at"])
    writer.close()

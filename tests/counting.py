"""A learner for testing runs: cheap, random, and able to crash or to kill its process on cue."""

import os
import signal
from pathlib import Path
from typing import ClassVar

import numpy as np

from hmarl.algos.contract import Learner, LearnerSettings
from hmarl.algos.network import Network, NetworkPolicy
from hmarl.algos.policy import Interface
from hmarl.base import files
from hmarl.base.settings import settings
from hmarl.experiment import training


@settings
class Settings(LearnerSettings):
    learner: ClassVar[str] = "counting:RandomWalk"
    needs_env: ClassVar[dict] = {"actions": "continuous"}


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


class RandomWalk(Learner):
    rounds, weight = 6, 0.0

    def train_round(self, index, rng):
        if log := os.environ.get("ROUNDS_LOG"):
            training.CHECKPOINT_SECONDS = 0
            with Path(log).open("a") as file:
                file.write(str(index))
        fault = os.environ.get("FAULT") if index == 3 else None
        if fault == "kill":
            die()
        if fault == "kill_in_write":
            files.os.fsync = die
        if fault == "crash":
            raise ZeroDivisionError("on cue")
        self.weight += rng.normal(0.3, 0.3)

    def policy(self):
        network = Network(np.zeros(1), np.ones(1), [np.full((1, 1, 1), self.weight)], [np.zeros((1, 1, 1))])
        return NetworkPolicy(Interface.of(self.problem.simulator), {"dial": network})

    def snapshot(self):
        return {"weight": self.weight}

    def restore(self, snapshot):
        self.weight = snapshot["weight"]

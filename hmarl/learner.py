"""The public names for entering a learner of your own. See docs/own-learner.md.

A learner is one function, `train(task, seed, **settings)`, that returns a policy. It needs no import from hmarl:
these names are for type annotations, and for looking things up.

Example:
    ```python
    def train(task: Task, seed: int, learning_rate: float = 1e-3) -> Policy:
        env = task.vector_env(num_envs=256)
        ...
        return policy

    hmarl.compare("hbmes", methods=["tuned_rule"], learners={"mine": train})
    ```
"""

from hmarl.experiment.demonstrations import Demonstrations
from hmarl.experiment.playing import PolicyFunction as Policy
from hmarl.experiment.score import Score
from hmarl.experiment.task import Task

__all__ = ["Demonstrations", "Policy", "Score", "Task"]

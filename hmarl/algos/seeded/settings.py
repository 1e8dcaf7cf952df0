"""The `algos.seeded.*` keys."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from hmarl.algos.contract import LearnerSettings
from hmarl.algos.problem import Problem
from hmarl.base.settings import Count, Natural, NonNegative, Positive, settings
from hmarl.core.simulator import Simulator
from hmarl.errors import warn


@settings
class SeededSettings(LearnerSettings):
    learner: ClassVar[str] = "hmarl.algos.seeded.learner:Seeded"
    needs_env: ClassVar[Mapping[str, Any]] = {"actions": "continuous"}
    smoke: ClassVar[Mapping[str, Any]] = {
        "imitation_rounds": 2,
        "plans": 2,
        "fit_steps": 20,
        "gradient_rounds": 1,
        "updates": 3,
        "states": 12,
        "evolution_rounds": 1,
        "generations": 3,
        "population": 4,
        "episodes": 1,
    }

    hidden: tuple[Count, ...] = (32, 32)

    imitation_rounds: Natural = 2
    """The first learns from the optimiser's own path; later ones ask it about the states that the pupil reaches."""
    plans: Count = 40
    """Questions to the optimiser in each round."""
    plan_hours: Positive = 48.0
    kept_hours: Positive = 24.0
    """How much of each plan is learnt from. Where episodes have a fixed end, plans run to it and are kept whole."""
    fit_steps: Count = 1000
    fit_learning_rate: Positive = 3e-3

    gradient_rounds: Natural = 15
    """Of policy gradients from exact counterfactuals."""
    updates: Count = 100
    """In each round."""
    states: Annotated[int, Field(ge=2)] = 192
    """For each update."""
    lookahead_hours: Positive = 24.0
    """How long the effect of one action is followed."""
    nudged_hours: NonNegative = 0.0
    """With a reward that allows twin runs, every agent is nudged in each step of so many hours; with 0, in one step."""
    nudge: Positive = 3.0
    """The largest change tried, in standard deviations of the teacher's actions. It shrinks as training goes on."""
    pull: NonNegative = 0.03
    """How hard an output that has no effect is drawn back to where it has, against the mean slope."""
    gradient_learning_rate: Positive = 0.003

    evolution_rounds: Natural = 0
    generations: Count = 60
    """In each round. A generation improves one group's network, in turn."""
    population: Annotated[int, Field(ge=2, multiple_of=2)] = 32
    episodes: Count = 8
    """Every member of a generation plays the same ones."""
    episode_hours: Positive = 48.0
    random_start: bool = True
    noise: Positive = 0.02
    """It falls to three tenths by the last generation."""
    learning_rate: Positive = 0.003
    """It falls to a tenth by the last generation."""
    weight_decay: NonNegative = 0.0

    def check(self, problem: Problem, prefix: str) -> None:
        if self.imitation_rounds:
            problem.require_optimum(f"{prefix}.imitation_rounds={self.imitation_rounds}")
        if self.nudged_hours and not plays_twins(problem.simulator):
            warn(
                f"{prefix}.nudged_hours has no effect with the reward {problem.options.reward or 'of this scenario'}, "
                f"so seeded nudges one step at a time. It will need a larger {prefix}.nudge and more {prefix}.states."
            )


def plays_twins(simulator: Simulator) -> bool:
    """Return whether gradients can come from twin runs, which `hmarl.algos.seeded.twins` explains."""
    return hasattr(simulator.reward, "against_twins") and not simulator.model.fixed_episode_steps

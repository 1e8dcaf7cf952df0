"""What the columns of a table stand for, where the environment takes continuous actions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hmarl.algos.tabular.formula import Formula
from hmarl.base.arrays import Array

STEP = "step"
"""The name under which a formula reads the chosen step."""


class Menu:
    """A group's choices. Each is a step, which a formula turns into an action in the light of the observation."""

    def __init__(self, formula: str, steps: Sequence[Any], group: Mapping[str, Any]) -> None:
        """`group` is an entry of `Interface.groups`. For actions of several entries, each step is a list."""
        self.formula, self.group = Formula(formula), group
        self.steps = np.array(steps, np.float32).reshape(len(steps), -1)

    def actions(self, observations: Array, choices: Array) -> Array:
        """Return actions within the group's range, shaped (*choices.shape, entries)."""
        values = self.formula(observations[..., None, :], self.group["observations"], **{STEP: self.steps[choices]})
        return np.where(np.isnan(values), self.group["default"], values).clip(self.group["low"], self.group["high"])

    def nearest(self, observations: Array, actions: Array) -> Array:
        """Return the choices that come closest to these actions. Of equally close ones, the smallest step."""
        order = np.abs(self.steps).sum(axis=1).argsort(kind="stable")
        offered = self.actions(observations[..., None, :], order)
        return order[np.square(offered - actions[..., None, :]).sum(axis=-1).argmin(axis=-1)]

    def export(self) -> dict[str, Any]:
        return {"formula": self.formula.text, "steps": self.steps.tolist()}

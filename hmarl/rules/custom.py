"""Turn a user's function into a rule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from hmarl.base.arrays import ByGroup, map_arrays
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.errors import InputError

Adjust = Callable[[ByGroup, Situation], ByGroup]


def rule(function: Adjust) -> Rule:
    """Decorate `function(actions, situation)`, which returns the adjusted physical actions by group.

    `actions[group]` is shaped (environments, agents) and is the function's own copy. `situation` has `state`,
    `inputs`, `limits` and `params`. Groups that the function does not return stay as they are.
    """
    return Rule(function.__name__, _Checked(function))


@dataclass(frozen=True)
class _Checked:
    function: Adjust

    def __call__(self, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
        name = self.function.__name__
        adjusted = self.function(map_arrays(np.copy, physical), situation)
        if not isinstance(adjusted, dict) or not adjusted.keys() <= physical.keys():
            raise InputError(f"The rule {name!r} must return a dict whose keys are among {list(physical)}.")
        checked = {group: np.array(values, np.float64, order="C") for group, values in adjusted.items()}
        for group, values in checked.items():
            if values.shape != physical[group].shape or not np.isfinite(values).all():
                raise InputError(
                    f"The rule {name!r} must return finite numbers shaped {physical[group].shape} for {group!r}; "
                    f"it returned the shape {values.shape}."
                )
        return checked

    def __reduce__(self) -> tuple[Any, ...]:
        # The decorator takes the function's place in its module, so plain pickle would not find it there.
        return _unpickled, (cloudpickle.dumps(self.function),)


def _unpickled(function: bytes) -> _Checked:
    return _Checked(cloudpickle.loads(function))

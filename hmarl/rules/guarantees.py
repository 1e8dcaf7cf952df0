"""Rules that keep a promise to people, whatever the agents ask for: a charged car and a warm house."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.core.rule import Rule

Least = Callable[[Situation], Array]
Range = Callable[[Situation], tuple[Array, Array]]


def departure_guarantee(group: str, due_kw: Least) -> Rule:
    """Make the rule `departure_guarantee`: a car charges once waiting any longer would make it leave short.

    A scenario's optimiser should obey the rule where it is in force, as `hmarl.devices.car.add_cars` does.

    Args:
        group: The group whose physical action is the cars' power. A scenario without it is left alone.
        due_kw: A module-level function that returns the lowest such power, shaped (environments, cars).
            `hmarl.devices.car.due_kw` works it out.

    Example:
        ```python
        def due_kw(situation):
            stay = situation.inputs.hours_left, situation.inputs.wanted_kwh
            return car.due_kw(situation.model.chargers, situation.state.charged_kwh, *stay)

        rules = {"departure_guarantee": departure_guarantee("car", due_kw)}
        ```
    """
    return Rule("departure_guarantee", partial(_at_least, group, due_kw), local=True, in_bound=True)


def comfort_band(group: str, range_kw: Range) -> Rule:
    """Make the rule `comfort_band`: heating or cooling is held to the powers that end the step within the band.

    Where the device is too weak for that, it runs at its rating. A scenario's optimiser should obey the rule where it
    is in force, as `hmarl.devices.heat_pump.add_heat_pumps` does.

    Args:
        group: The group whose physical action is that power. A scenario without it is left alone.
        range_kw: A module-level function that returns the lowest and the highest such power, each shaped
            (environments, agents). `hmarl.devices.heat_pump.comfort_range_kw` works them out.

    Example:
        ```python
        def range_kw(situation):
            model, outdoor_c = situation.model, situation.inputs.outdoor_c[:, None]
            return heat_pump.comfort_range_kw(model.pumps, model.houses, situation.state.mass_c, outdoor_c)

        rules = {"comfort_band": comfort_band("heat_pump", range_kw)}
        ```
    """
    return Rule("comfort_band", partial(_within, group, range_kw), local=True, in_bound=True)


def _at_least(group: str, least: Least, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    return {group: np.maximum(physical[group], least(situation))} if group in physical else {}


def _within(group: str, range_kw: Range, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
    if group not in physical:
        return {}
    low, high = range_kw(situation)
    return {group: np.minimum(np.maximum(physical[group], low), high)}

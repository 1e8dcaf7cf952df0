"""Rules that tie stores to the net load behind their meter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.devices.blocks import jitable
from hmarl.errors import InputError
from hmarl.rules.readings import Reading, Readings, power_of


def no_export(*groups: str, load_kw: Reading = "inputs.load_kw", pv_kw: Reading = "inputs.pv_kw") -> Rule:
    """Make a rule that lets stores discharge only as far as the load exceeds the PV, so that they never export.

    It guides agents, and does not bind controllers or the optimiser. Each reading is a path into the situation, a
    number, or a function of the situation.

    Args:
        *groups: The stores, whose actions are powers that are positive when charging. The first has the first turn.
        load_kw: The load. Shaped (environments,), it is that of one meter for all the stores. Shaped (environments,
            agents), each agent has a meter of its own, which it shares with the same agent of the other groups.
        pv_kw: The PV's output, likewise.

    Examples:
        >>> import hmarl
        >>> env = hmarl.parallel_env("zero_energy_house", rules=["storage_limits", no_export("battery")])
    """
    return _rule("no_export", groups, load_kw, pv_kw, surplus_only=False)


def surplus_first(*groups: str, load_kw: Reading = "inputs.load_kw", pv_kw: Reading = "inputs.pv_kw") -> Rule:
    """Make a rule like `no_export` under which, while PV exceeds the load, the stores also charge at most that surplus.

    Args:
        *groups: The stores. The first has the first turn.
        load_kw: As for `no_export`.
        pv_kw: As for `no_export`.

    Examples:
        >>> surplus_first("battery", "hydrogen").name
        'surplus_first'
    """
    return _rule("surplus_first", groups, load_kw, pv_kw, surplus_only=True)


@jitable
def net_load_range_kw(surplus_kw: float, surplus_only: bool) -> tuple[float, float]:
    """Return the lowest and the highest power that the stores behind a meter may have together."""
    return min(surplus_kw, 0.0), surplus_kw if surplus_only and surplus_kw > 0 else np.inf


@jitable
def take_turn(power_kw: float, lowest_kw: float, highest_kw: float) -> tuple[float, float, float]:
    """Return one store's power within the range, and the range that it leaves to the next store."""
    power_kw = min(max(power_kw, lowest_kw), highest_kw)
    return power_kw, lowest_kw - min(power_kw, 0.0), highest_kw - power_kw


def _rule(name: str, groups: Sequence[str], load_kw: Reading, pv_kw: Reading, *, surplus_only: bool) -> Rule:
    if not groups or not all(isinstance(group, str) for group in groups):
        raise InputError(f'{name} takes the names of one or more groups, as in {name}("battery").')
    readings = Readings.of(name, load_kw=load_kw, pv_kw=pv_kw)
    return Rule(name, _WithinNetLoad(tuple(groups), readings, surplus_only), agents_only=True)


@dataclass(frozen=True)
class _WithinNetLoad:
    groups: tuple[str, ...]
    readings: Readings
    surplus_only: bool

    def __call__(self, physical: ByGroup, situation: Situation, requests: ByGroup) -> ByGroup:
        load_kw, pv_kw = self.readings(situation)
        powers_kw = tuple([power_of(group, physical, self.readings.rule) for group in self.groups])
        if getattr(load_kw, "shape", None) == getattr(pv_kw, "shape", None) == situation.rows.shape:
            return dict(zip(self.groups, _take_turns(powers_kw, load_kw, pv_kw, self.surplus_only), strict=True))
        return self._by_meter(powers_kw, np.subtract(pv_kw, load_kw, dtype=float))

    def _by_meter(self, powers_kw: tuple[Array, ...], surplus_kw: Array) -> ByGroup:
        """The slower way, for a reading that is a constant or has a value for each agent."""
        if surplus_kw.ndim < 2:
            surplus_kw = np.broadcast_to(surplus_kw, len(powers_kw[0]))
        elif any(power_kw.shape != surplus_kw.shape for power_kw in powers_kw):
            raise InputError(
                f"The rule {self.readings.rule} reads a net load shaped {surplus_kw.shape}. It needs one value for "
                f"each environment, or one for each environment and each agent of {', '.join(self.groups)}."
            )
        rows = tuple(power_kw.reshape(surplus_kw.size, -1) for power_kw in powers_kw)
        adjusted = _take_turns(rows, np.zeros(surplus_kw.size), surplus_kw.flatten(), self.surplus_only)
        return {group: kw.reshape(len(surplus_kw), -1) for group, kw in zip(self.groups, adjusted, strict=True)}


@kernel
def _take_turns(powers_kw: tuple[Array, ...], load_kw: Array, pv_kw: Array, surplus_only: bool) -> list[Array]:
    """Each array has a row for each meter."""
    lowest_kw, highest_kw, adjusted = np.empty(len(load_kw)), np.empty(len(load_kw)), []
    for i in range(len(load_kw)):
        lowest_kw[i], highest_kw[i] = net_load_range_kw(pv_kw[i] - load_kw[i], surplus_only)
    for asked_kw in powers_kw:
        given_kw = np.empty(asked_kw.shape)
        for j in range(asked_kw.shape[1]):
            for i in range(len(load_kw)):
                given_kw[i, j], lowest_kw[i], highest_kw[i] = take_turn(asked_kw[i, j], lowest_kw[i], highest_kw[i])
        adjusted.append(given_kw)
    return adjusted

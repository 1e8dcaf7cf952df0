"""Rules that tie stores to the net load behind their meter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba.extending import register_jitable

from hmarl.base.arrays import Array, ByGroup, kernel
from hmarl.core.model import Situation
from hmarl.core.rule import Rule
from hmarl.errors import InputError
from hmarl.rules.readings import Reading, Readings, check_groups


def no_export(*groups: str, load_kw: Reading = "inputs.load_kw", pv_kw: Reading = "inputs.pv_kw") -> Rule:
    """Make a rule that lets stores discharge only as far as the load exceeds the PV, so that they never export.

    It guides agents, and does not bind controllers or the optimiser. Each reading is a path into the situation, a
    number, or a function of the situation.

    Args:
        *groups: The stores, whose actions are powers that are positive when charging. The first has the first turn.
        load_kw: The load. Shaped (environments,), it is that of one meter for all the stores. Shaped (environments,
            agents), each agent has a meter of its own, which it shares with the same agent of the other groups.
        pv_kw: The PV's output, likewise.

    Example:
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

    Example:
        >>> surplus_first("battery", "hydrogen").name
        'surplus_first'
    """
    return _rule("surplus_first", groups, load_kw, pv_kw, surplus_only=True)


@register_jitable
def net_load_range_kw(surplus_kw: float, surplus_only: bool) -> tuple[float, float]:
    """Return the lowest and the highest power that the stores behind a meter may have together."""
    return min(surplus_kw, 0.0), surplus_kw if surplus_only and surplus_kw > 0 else np.inf


@register_jitable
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
        check_groups(self.readings.rule, self.groups, physical)
        load_kw, pv_kw = self.readings(situation)
        surplus_kw = pv_kw - load_kw
        adjusted = {group: physical[group].copy() for group in self.groups}
        powers_kw = tuple(adjusted.values())
        if getattr(surplus_kw, "shape", ()) != (len(situation),):
            powers_kw, surplus_kw = self._by_meter(powers_kw, surplus_kw)
        _take_turns(powers_kw, surplus_kw, self.surplus_only)
        return adjusted

    def _by_meter(self, powers_kw: tuple[Array, ...], surplus_kw: Array) -> tuple[tuple[Array, ...], Array]:
        """Return views of the powers with a row for each meter, and each meter's surplus."""
        if np.ndim(surplus_kw) == 0:
            return powers_kw, np.full(len(powers_kw[0]), surplus_kw, float)
        if any(power_kw.shape != surplus_kw.shape for power_kw in powers_kw):
            raise InputError(
                f"The rule {self.readings.rule} reads a net load shaped {surplus_kw.shape}. It needs one value for "
                f"each environment, or one for each environment and each agent of {', '.join(self.groups)}."
            )
        return tuple(power_kw.reshape(-1, 1) for power_kw in powers_kw), surplus_kw.ravel()


@kernel
def _take_turns(powers_kw: tuple[Array, ...], surplus_kw: Array, surplus_only: bool) -> None:
    """Change the powers in place. Each has a row for each meter."""
    lowest_kw, highest_kw = np.empty(len(surplus_kw)), np.empty(len(surplus_kw))
    for i in range(len(surplus_kw)):
        lowest_kw[i], highest_kw[i] = net_load_range_kw(surplus_kw[i], surplus_only)
    for power_kw in powers_kw:
        for i in range(len(surplus_kw)):
            for j in range(power_kw.shape[1]):
                power_kw[i, j], lowest_kw[i], highest_kw[i] = take_turn(power_kw[i, j], lowest_kw[i], highest_kw[i])

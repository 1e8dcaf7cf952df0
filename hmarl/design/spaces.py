"""Search spaces: each turns a string of digits into a structure."""

from collections.abc import Collection, Sequence
from typing import Protocol

from hmarl.design.equipment import DEMANDS, THERMAL, Catalogue, Storage
from hmarl.design.structure import Order, cascade


class Space(Protocol):
    sizes: list[int]
    """How many values each digit has."""

    def decode(self, digits: Sequence[int]) -> Order: ...


class PrunedSpace:
    """Section III-B: four selection digits, then a position digit for each device that draws heat or cooling.

    The selection digits choose among the makers of electricity, heat and cooling, and among the stores. A demand that
    the mains cannot serve has no code for "none". The other devices stand in the order of the energy cascade.
    """

    def __init__(self, devices: Catalogue, demands: Collection[str]) -> None:
        self._devices = devices
        groups: dict[str, list[str]] = {group: [] for group in (*DEMANDS, "storage")}
        for name, device in devices.items():
            groups["storage" if isinstance(device, Storage) else device.supplies[0]].append(name)
        self._selections = [
            [
                {name for bit, name in enumerate(names) if code >> bit & 1}
                for code in range(bool(names) and group in demands, 2 ** len(names))
            ]
            for group, names in groups.items()
        ]
        self._backbone = [name for name in cascade(devices) if devices[name].draws not in THERMAL]
        # Converters are placed first, so that a store can go on either side of them.
        movable = [name for name in cascade(devices) if name not in self._backbone]
        placed, self._anchors = list(self._backbone), {}
        for name in sorted(movable, key=lambda name: isinstance(devices[name], Storage)):
            carrier = devices[name].draws
            self._anchors[name] = [
                other for other in placed if carrier in (devices[other].draws, *devices[other].supplies)
            ]
            placed.append(name)
        self.sizes = [*map(len, self._selections), *(len(anchors) or 1 for anchors in self._anchors.values())]

    def decode(self, digits: Sequence[int]) -> Order:
        """A position digit names the device to stand directly behind."""
        selected = set().union(*(codes[digit] for codes, digit in zip(self._selections, digits, strict=False)))
        order = list(self._backbone)
        for (name, anchors), digit in zip(self._anchors.items(), digits[len(self._selections) :], strict=True):
            order.insert(order.index(anchors[digit]) + 1 if anchors else len(order), name)
        order = [name for name in order if name in selected]
        for name in self._anchors:
            if name in selected:
                self._move_behind_a_supplier(order, name)
        return tuple(order)

    def _move_behind_a_supplier(self, order: list[str], name: str) -> None:
        carrier = self._devices[name].draws
        for index, other in enumerate(order):
            if carrier in self._devices[other].supplies and not isinstance(self._devices[other], Storage):
                if order.index(name) < index:
                    order.remove(name)
                    order.insert(index, name)
                return


class UnprunedSpace:
    """The ablation's 2ⁿ × n! strings: a digit that selects each device, then one that places each among the earlier."""

    def __init__(self, devices: Catalogue) -> None:
        self._names = list(devices)
        self.sizes = [2] * len(devices) + list(range(1, len(devices) + 1))

    def decode(self, digits: Sequence[int]) -> Order:
        order: list[int] = []
        for index, position in enumerate(digits[len(self._names) :]):
            order.insert(position, index)
        return tuple(self._names[index] for index in order if digits[index])

"""A structure is a selection of devices in an order. Each draws only on those in front of it (eqs. 11 to 13)."""

from hmarl.design.equipment import BOUGHT, CARRIERS, Catalogue, Device, Storage

Order = tuple[str, ...]
"""The selected devices' names, front to back. The mains stand before the first, the demands behind the last."""


def working(order: Order, devices: Catalogue) -> Order:
    """Leave out the devices that nothing in front of them can feed."""
    supplied, kept = {None, *BOUGHT}, []
    for name in order:
        if devices[name].draws in supplied:
            supplied.update(devices[name].supplies)
            kept.append(name)
    return tuple(kept)


def cascade(devices: Catalogue) -> Order:
    """Return every device from electricity down to cooling, each store directly behind what makes its carrier."""
    return tuple(sorted(devices, key=lambda name: _stage(devices[name])))


def hierarchy(devices: Catalogue) -> Order:
    """Return every device in the layers of the hierarchical model: generation, conversion, and all stores last."""
    return tuple(sorted(cascade(devices), key=lambda name: isinstance(devices[name], Storage)))


def _stage(device: Device) -> tuple[int, int]:
    drawn, supplied = CARRIERS.index(device.draws or "gas"), min(map(CARRIERS.index, device.supplies))
    return max(drawn, supplied), max(drawn - supplied, -1)


class Wiring:
    """Reduces an order to all that decides its cost: which devices there are, and which may feed which.

    The result is a set of bits. Equal bits mean the same problem, and a subset of the bits means a tighter one.
    """

    def __init__(self, devices: Catalogue) -> None:
        links = [
            (supplier, name)
            for name, device in devices.items()
            for supplier in devices
            if supplier == name or device.draws in devices[supplier].supplies
        ]
        self._bits: dict[str, dict[str, int]] = {name: {} for name in devices}
        for index, (supplier, name) in enumerate(links):
            self._bits[name][supplier] = 1 << index

    def __call__(self, order: Order) -> int:
        bits, in_front = 0, set()
        for name in order:
            in_front.add(name)
            for supplier, bit in self._bits[name].items():
                if supplier in in_front:
                    bits |= bit
        return bits

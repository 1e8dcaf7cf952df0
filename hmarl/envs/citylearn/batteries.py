"""A schema's battery, and the values that CityLearn 3.0.2 draws for what the schema leaves out."""

import hashlib
import itertools
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field

from hmarl.base.settings import Efficiency, NonNegative, Share, settings
from hmarl.devices.curved_battery import CurvedBattery, curved_battery
from hmarl.devices.quantities import Fraction, StoreEfficiency


def _whole_curve(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    shares = [share for share, _ in points]
    if len(shares) < 2 or shares[0] != 0 or shares[-1] != 1 or min(np.diff(shares)) <= 0:
        raise ValueError("the first numbers of a curve's points must rise from 0 to 1")
    return points


@settings
class BatteryAttributes:
    """The `attributes` of `electrical_storage`, under CityLearn's names. None is a value that CityLearn draws."""

    capacity: NonNegative = 0.0
    nominal_power: NonNegative = 0.0
    efficiency: StoreEfficiency | None = None
    """Of the round trip. It only scales the default `power_efficiency_curve`."""
    loss_coefficient: Share | None = None
    capacity_loss_coefficient: Share | None = None
    depth_of_discharge: Fraction = 1.0
    initial_soc: Fraction = 0.0
    """The battery starts at its floor if that is higher."""
    power_efficiency_curve: Annotated[tuple[tuple[float, Efficiency], ...], AfterValidator(_whole_curve)] | None = None
    capacity_power_curve: Annotated[tuple[tuple[float, NonNegative], ...], AfterValidator(_whole_curve)] | None = None
    random_seed: Annotated[int, Field(ge=0, lt=2**32)] | None = None

    def completed(self, seed: int) -> Self:
        """Fill in what is missing. CityLearn seeds its generator anew for each value, so one draw decides them all."""
        u = np.random.RandomState(seed if self.random_seed is None else self.random_seed).random_sample()
        best = self.efficiency or 0.9 + 0.08 * u
        powers = (0.0, 0.25 + 0.1 * u, 0.65 + 0.1 * u, 0.75 + 0.1 * u, 1.0)
        of_best = (0.85 + 0.05 * u, 0.9 + 0.05 * u, 0.98 + 0.02 * u, 1.0, 0.95 + 0.03 * u)
        drawn: dict[str, Any] = {
            "efficiency": best,
            "loss_coefficient": 0.001 + 0.008 * u,
            "capacity_loss_coefficient": 1e-5 + 9e-5 * u,
            "power_efficiency_curve": [(power, best * share) for power, share in zip(powers, of_best, strict=True)],
            "capacity_power_curve": [(0.0, 0.95 + 0.05 * u), (0.75 + 0.1 * u, 0.9 + 0.05 * u), (1.0, 0.2 + 0.1 * u)],
        }
        return replace(self, **{key: value for key, value in drawn.items() if getattr(self, key) is None})

    @property
    def knots(self) -> tuple[int, int]:
        """The number of pieces in each curve."""
        return len(self.power_efficiency_curve or ()) - 1, len(self.capacity_power_curve or ()) - 1

    @property
    def initial_kwh(self) -> float:
        return max(self.initial_soc, 1 - self.depth_of_discharge) * self.capacity

    def block(self, knots: tuple[int, int]) -> CurvedBattery:
        """Return the block of a battery that has been `completed`."""
        assert self.power_efficiency_curve and self.capacity_power_curve
        return curved_battery(
            self.capacity,
            self.nominal_power,
            self.power_efficiency_curve,
            self.capacity_power_curve,
            floor_kwh=(1 - self.depth_of_discharge) * self.capacity,
            retention=1 - (self.loss_coefficient or 0.0),
            fading=self.capacity_loss_coefficient or 0.0,
            knots=knots,
        )


NO_BATTERY = BatteryAttributes(power_efficiency_curve=((0, 1), (1, 1)), capacity_power_curve=((0, 0), (1, 0)))


def default_seed(building: str, building_type: str, schema_seed: int) -> int:
    """Return the seed that CityLearn derives for a building's battery."""
    names = (building, building_type, "electrical_storage", "citylearn.energy_model.Battery")
    digests = (hashlib.md5(text.encode(), usedforsecurity=False).hexdigest() for text in itertools.accumulate(names))
    return int(str(sum(int(digest, 16) for digest in digests) * (schema_seed + 1))[:9])

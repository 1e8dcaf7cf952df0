"""A house as two thermal nodes, its mass and its air: the simple hourly method of ISO 13790.

Equation numbers are those of Appendix C in Charbonnier, Morstyn and McCulloch (arXiv:2203.03417).
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from hmarl.base.arrays import Array
from hmarl.base.settings import NonNegative, Positive, settings
from hmarl.core.programme import Programme, Term
from hmarl.devices.blocks import jitable
from hmarl.devices.quantities import PERCENT, Fraction, Slip, Usual
from hmarl.errors import InputError

_AIR_TO_SURFACE_W_M2K = 3.45
_SURFACE_TO_MASS_W_M2K = 9.1
_SURFACE_PER_FLOOR_AREA = 4.5
_AIR_HEAT_WH_M3K = 0.34
_CURTAINS_M2K_W = 0.04
_HOUR_S = 3600
_SQUARE_FEET = Slip("in square feet", 0.0929)
_UValue = Annotated[Positive, Usual(0.05, 6, "W/m²K", (Slip("in kW/m²K", 1000),))]


class HeatedHouse(NamedTuple):
    """The coefficients of one step, for one house or as arrays for several. `House.block` works them out.

    Each temperature at the step's end is its `base`, plus a multiple each of the mass's temperature at the start, of
    the outdoor temperature, and of the heat delivered in kW. Only the mass has a memory; the air follows at once.

    Examples:
        >>> house = House(floor_area_m2=100).block(step_hours=0.5)
        >>> heat_kw = heat_to_reach_kw(house, mass_c=18.0, outdoor_c=5.0, target_c=20.0)
        >>> round(float(air_after_c(house, 18.0, 5.0, heat_kw)), 6)
        20.0
    """

    mass_base: Any
    mass_per_mass: Any
    mass_per_outdoor: Any
    mass_per_kw: Any
    air_base: Any
    air_per_mass: Any
    air_per_outdoor: Any
    air_per_kw: Any


@settings
class House:
    """A square, one-storey house. Defaults are the paper's Table 3: an old build of medium weight."""

    floor_area_m2: Annotated[Positive, Usual(10, 600, "m²", (_SQUARE_FEET,))] = 76.0
    """The area of the floor."""
    height_m: Annotated[Positive, Usual(1.8, 6, "m", (Slip("in feet", 0.3048), Slip("in cm", 0.01)))] = 2.4
    """The height of the walls."""
    window_area_m2: NonNegative = 8 * 1.4 * 1.4
    """The area of all windows."""
    door_area_m2: Annotated[NonNegative, Usual(0, 15, "m²", (_SQUARE_FEET,))] = 1.4 * 2
    """The area of all outer doors."""
    party_floor_share: Fraction = 0.5
    """The share of the floor that is not on the ground, and so loses no heat."""
    wall_u_w_m2k: _UValue = 1.5
    """The U-value of the walls."""
    roof_u_w_m2k: _UValue = 1.0
    """The U-value of the roof."""
    ground_u_w_m2k: _UValue = 1.0
    """The U-value of the floor."""
    window_u_w_m2k: Annotated[Positive, Usual(0.5, 7, "W/m²K", (Slip("in Btu/h·ft²·°F", 5.678),))] = 4.3
    """The U-value of windows and doors."""
    min_air_changes_per_hour: Annotated[Positive, Usual(0, 5, "an hour", (PERCENT,))] = 0.5
    """The least ventilation."""
    air_changes_at_50_pa_per_hour: Annotated[NonNegative, Usual(0, 40, "an hour")] = 6.0
    """The leakage in a blower-door test."""
    shielding: Annotated[NonNegative, Usual(0, 0.2, slips=(PERCENT,))] = 0.03
    """How exposed the house is to wind. Leakage is twice this times the blower-door figure."""
    heat_capacity_j_m2k: Annotated[Positive, Usual(4e4, 1e6, "J/m²K", (Slip("in kJ/m²K", 1000),))] = 165_000.0
    """The heat that the mass holds for each m² of floor."""
    mass_per_floor_area: Annotated[Positive, Usual(1, _SURFACE_PER_FLOOR_AREA)] = 2.5
    """The surface of the mass for each m² of floor."""
    internal_gains_w_m2: Annotated[NonNegative, Usual(0, 50, "W/m²")] = 3.5
    """The heat from people and appliances."""

    def __post_init__(self) -> None:
        if self._wall_area_m2 < 0:
            raise InputError("window_area_m2 and door_area_m2 must together be smaller than the walls")
        if self._opaque_w_k >= _SURFACE_TO_MASS_W_M2K * self.mass_per_floor_area * self.floor_area_m2:
            raise InputError("the walls, roof and floor lose more heat than the model allows; lower their U-values")
        (_, keeps, _, _, stores), (_, radiates, _, _, warms) = self.kappa()
        if keeps * warms <= stores * radiates:
            raise InputError(
                "the house is too light for steps of an hour; raise heat_capacity_j_m2k, which is in J/m²K, not kJ/m²K"
            )

    @property
    def _wall_area_m2(self) -> float:
        return 4 * math.sqrt(self.floor_area_m2) * self.height_m - self.window_area_m2 - self.door_area_m2

    @property
    def _opaque_w_k(self) -> float:
        horizontal_u = self.roof_u_w_m2k + (1 - self.party_floor_share) * self.ground_u_w_m2k
        return self._wall_area_m2 * self.wall_u_w_m2k + self.floor_area_m2 * horizontal_u

    def block(self, step_hours: float = 1.0) -> HeatedHouse:
        """Return the coefficients for steps of at most an hour. Solar gains are left out, as in the paper."""
        mass, air = (
            (base, per_mass, per_outdoor, per_kw)
            for base, per_mass, per_outdoor, _per_solar, per_kw in self.kappa(step_hours).tolist()
        )
        return HeatedHouse(*mass, *air)

    def kappa(self, step_hours: float = 1.0) -> Array:
        """Return κ of eq. 15: (mass, air) after a step = κ · (1, mass °C, outdoor °C, solar gains W, heating kW).

        Each temperature and heat flow below is a vector of coefficients on those five inputs.
        """
        one, mass, outdoor, solar, heating_kw = np.eye(5)
        floor = self.floor_area_m2
        mass_area, total_area = self.mass_per_floor_area * floor, _SURFACE_PER_FLOOR_AREA * floor
        h_is, h_ms = _AIR_TO_SURFACE_W_M2K * total_area, _SURFACE_TO_MASS_W_M2K * mass_area
        h_em = 1 / (1 / self._opaque_w_k - 1 / h_ms)
        h_w = (self.window_area_m2 + self.door_area_m2) / (1 / self.window_u_w_m2k + _CURTAINS_M2K_W)
        air_changes = max(self.min_air_changes_per_hour, 2 * self.air_changes_at_50_pa_per_hour * self.shielding)
        h_ve = _AIR_HEAT_WH_M3K * air_changes * floor * self.height_m
        h_1 = 1 / (1 / h_ve + 1 / h_is)
        h_2 = h_1 + h_w
        h_3 = 1 / (1 / h_2 + 1 / h_ms)

        half_gains = self.internal_gains_w_m2 * floor / 2 * one
        to_air = half_gains + 1000 * heating_kw
        to_mass = mass_area / total_area * (half_gains + solar)
        to_surface = (1 - (mass_area + h_w / _SURFACE_TO_MASS_W_M2K) / total_area) * (half_gains + solar)
        at_surface = to_surface + h_w * outdoor + h_1 * (outdoor + to_air / h_ve)
        capacity, leak = self.heat_capacity_j_m2k * floor / (_HOUR_S * step_hours), (h_3 + h_em) / 2
        # Eqs. 56 and 57. The paper prints a plus before `leak` in the numerator.
        next_mass = (mass * (capacity - leak) + to_mass + h_em * outdoor + h_3 / h_2 * at_surface) / (capacity + leak)
        surface = (h_ms * (mass + next_mass) / 2 + at_surface) / (h_ms + h_2)
        return np.array([next_mass, (h_is * surface + h_ve * outdoor + to_air) / (h_is + h_ve)])


@jitable
def mass_after_c(house: HeatedHouse, mass_c: Any, outdoor_c: Any, heat_kw: Any) -> Any:
    """Return the temperature of the mass after one step."""
    unheated_c = house.mass_base + house.mass_per_mass * mass_c + house.mass_per_outdoor * outdoor_c
    return unheated_c + house.mass_per_kw * heat_kw


@jitable
def air_after_c(house: HeatedHouse, mass_c: Any, outdoor_c: Any, heat_kw: Any) -> Any:
    """Return the temperature of the air after one step. `mass_c` is the mass's at the step's start."""
    unheated_c = house.air_base + house.air_per_mass * mass_c + house.air_per_outdoor * outdoor_c
    return unheated_c + house.air_per_kw * heat_kw


@jitable
def heat_to_reach_kw(house: HeatedHouse, mass_c: Any, outdoor_c: Any, target_c: Any) -> Any:
    """Return the heat that lifts the air to `target_c` in this step, or zero if it will be that warm unheated."""
    return np.maximum(target_c - air_after_c(house, mass_c, outdoor_c, 0.0), 0.0) * (1 / house.air_per_kw)


class HouseVariables(NamedTuple):
    """Houses in a programme: the heat in each step, and the mass's temperature at each boundary between steps.

    The air's temperature at the end of each step is `air_offset_c` plus the sum of the terms `air`.
    """

    heat_kw: Array
    mass_c: Array
    air: list[Term]
    air_offset_c: Array


def add_heated_house(
    programme: Programme, house: HeatedHouse, first_mass_c: Any, outdoor_c: Array, *, most_heat_kw: Any = np.inf
) -> HouseVariables:
    """Add one house, or an array of them, to a programme.

    Args:
        programme: The programme to add to.
        house: The block.
        first_mass_c: The mass's temperature at the start. Its shape, () or (houses,), is that of the variables in
            each step.
        outdoor_c: The outdoor temperature, shaped (steps,) for one house and (steps, 1) for an array.
        most_heat_kw: The most heat that can be delivered in each step.

    Examples:
        >>> programme = Programme()
        >>> home = add_heated_house(programme, House().block(), 18.0, outdoor_c=np.full(24, 5.0))
        >>> programme.constrain(home.air, low=20.0 - home.air_offset_c)
    """
    heat_kw = programme.variables((len(outdoor_c), *np.shape(first_mass_c)), high=most_heat_kw, name="heating")
    mass_c = programme.levels(len(outdoor_c), first_mass_c, -np.inf, np.inf, name="mass temperature")
    programme.equate(
        [(1, mass_c[1:]), (-house.mass_per_mass, mass_c[:-1]), (-house.mass_per_kw, heat_kw)],
        mass_after_c(house, 0.0, outdoor_c, 0.0),
        name="house heat balance",
    )
    air = [(house.air_per_kw, heat_kw), (house.air_per_mass, mass_c[:-1])]
    return HouseVariables(heat_kw, mass_c, air, air_after_c(house, 0.0, outdoor_c, 0.0))

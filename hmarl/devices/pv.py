"""Photovoltaic panels."""

from hmarl.base.arrays import Array


def pv_power_kw(irradiance_w_m2: Array, area_m2: float, efficiency: float) -> Array:
    """Return the output of flat panels with a constant efficiency.

    Args:
        irradiance_w_m2: The sunlight that falls on the panels.
        area_m2: Their area.
        efficiency: The share of the sunlight that becomes electricity.

    Examples:
        >>> pv_power_kw(800.0, area_m2=25.0, efficiency=0.2)
        4.0
    """
    return irradiance_w_m2 * area_m2 * efficiency / 1000

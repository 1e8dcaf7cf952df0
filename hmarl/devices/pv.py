"""Photovoltaic panels."""

from hmarl.base.arrays import Array


def pv_power_kw(irradiance_w_m2: Array, area_m2: float, efficiency: float) -> Array:
    """Return the output of flat panels with a constant efficiency."""
    return irradiance_w_m2 * area_m2 * efficiency / 1000

"""One design problem, checked and ready: its prices, its devices, its year and the days that stand for it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.data.given import named
from hmarl.data.timeline import Table
from hmarl.design.cases import CASES
from hmarl.design.days import Days, Year, typical_days
from hmarl.design.equipment import DEMANDS, Catalogue, Device, Source, read_catalogue
from hmarl.design.params import Params
from hmarl.design.sizing import Plant, Sizer
from hmarl.design.structure import cascade
from hmarl.design.year import least_unmet_kw, size_for_year
from hmarl.errors import InputError


@dataclass(frozen=True)
class Brief:
    sizer: Sizer
    """On the days that every method designs for."""
    year: Year
    dates: pd.DatetimeIndex
    optimum: tuple[Plant, dict[str, Array]]
    """The plant with every device and no order, and what it leaves unmet on each day."""

    @classmethod
    def load(cls, params: Params, table: Table, time_limit_s: float) -> "Brief":
        """Choose the days, and refuse a catalogue that cannot serve them or that has no cheapest plant."""
        devices = available_devices(params)
        year = {name: values.reshape(-1, 24) for name, values in table.values.items()}
        year |= {name: np.maximum(year[name], 0) for name in ("pv", "wind")}
        if params.typical_days > len(year["heat"]):
            files = " and ".join(named(name, table.sources[name]) for name in table.source_day) or "the built-in year"
            raise InputError(
                f"env.typical_days={params.typical_days}: only {len(year['heat'])} days are covered by {files}."
            )
        used = dict.fromkeys(device.series for device in devices.values() if isinstance(device, Source))
        sizer = Sizer(params, devices, typical_days(year, params.typical_days, [*DEMANDS, *used]), time_limit_s)
        try:
            optimum = size_for_year(sizer, cascade(devices), year, ordered=False)
        except (Infeasible, NoSolution) as error:
            hardest = sizer.days.with_peaks(year, range(len(year["heat"]))) if params.peak_days else sizer.days
            raise InputError(_unserved(devices, hardest) or _unsolved(devices, error)) from None
        return cls(replace(sizer, days=optimum[0].days), year, table.time[::24], optimum)


def available_devices(params: Params) -> dict[str, Device]:
    """Return the catalogue with the case's limits on its sources, less the devices that there is no room for."""
    devices = read_catalogue(params.devices)
    for name, device in devices.items():
        if isinstance(device, Source) and device.max_capacity is None:
            limit_kw = CASES[params.case].source_limit_kw[device.series]
            if 0 < limit_kw < device.min_capacity:
                raise InputError(
                    f"env.devices.{name}.min_capacity={device.min_capacity:g} exceeds the {limit_kw:g} kW that "
                    f"env.case={params.case} has room for. Lower it, or set env.devices.{name}.max_capacity."
                )
            devices[name] = replace(device, max_capacity=limit_kw)
    return {name: device for name, device in devices.items() if device.max_capacity != 0}


def _unserved(devices: Catalogue, days: Days) -> str | None:
    """Name the demands that all the devices together cannot serve, if there are any."""
    reasons = []
    for demand, unmet_kw in least_unmet_kw(devices, cascade(devices), days, ordered=False).items():
        makers = [name for name, device in devices.items() if demand in device.supplies and device.draws != demand]
        if unmet_kw.any():
            cause = f"{', '.join(makers)} cannot make enough" if makers else "no device makes it"
            reasons.append(f"the {demand} demand ({cause}: up to {unmet_kw.max():,.1f} kW are missing)")
    advice = "Add a converter with that output, or raise a max_capacity."
    return f"env.devices cannot serve {' or '.join(reasons)}. {advice}" if reasons else None


def _unsolved(devices: Catalogue, error: Exception) -> str:
    if "unbounded" not in str(error).lower():
        return f"The plant could not be sized ({error}). Lower env.typical_days, or raise budget.solver_seconds."
    makers = [name for name, device in devices.items() if "electric" in device.supplies and not device.max_capacity]
    keys = ", ".join(f"env.devices.{name}.max_capacity" for name in makers)
    return f"At these prices a larger plant always earns more from exports. Limit it with one of: {keys}."

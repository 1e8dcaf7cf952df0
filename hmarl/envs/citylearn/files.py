"""Read the tables of a CityLearn dataset, under today's column names or those of CityLearn 2.1 and earlier."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.data.cells import read_bytes
from hmarl.envs.citylearn.types import HOURS
from hmarl.errors import InputError, warn

_OLDER_NAMES = {
    "month": "Month",
    "hour": "Hour",
    "day_type": "Day Type",
    "non_shiftable_load": "Equipment Electric Power [kWh]",
    "dhw_demand": "DHW Heating [kWh]",
    "cooling_demand": "Cooling Load [kWh]",
    "heating_demand": "Heating Load [kWh]",
    "solar_generation": "Solar Generation [W/kW]",
    "electricity_pricing": "Electricity Pricing [$/kWh]",
    "carbon_intensity": "kg_CO2/kWh",
}
_YEARS = (*range(2016, 2030), *range(2002, 2016))
"""The files name no year. These hold every calendar, and begin with that of the 2022 challenge's measurements."""


class DataFile:
    """The simulated rows of one file. `last_row` None is the file's own last."""

    def __init__(self, path: Path, first_row: int, last_row: int | None) -> None:
        self.path = path
        try:
            content = io.BytesIO(read_bytes(path))
            whole = pd.read_csv(content, skip_blank_lines=False, encoding_errors="replace", low_memory=False)
        except ValueError as error:
            raise InputError(f"{path} cannot be read as CSV: {error}") from None
        self.whole = whole.rename(columns={old: new for new, old in _OLDER_NAMES.items()})
        last_row = whole.last_valid_index() or 0 if last_row is None else last_row
        if len(whole) <= last_row:
            raise InputError(
                f"{path} has {len(whole):,} rows, but the simulation needs {last_row + 1:,} "
                f"(simulation_end_time_step={last_row})."
            )
        self.rows = self.whole.loc[first_row:last_row]

    def column(self, name: str) -> Array:
        if name not in self.rows:
            raise InputError(f"{self.path} has no column {name!r}, nor {_OLDER_NAMES[name]!r} as in older datasets.")
        values = pd.to_numeric(self.rows[name], errors="coerce").to_numpy(float)
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            line = self.rows.index[bad[0]] + 2
            raise InputError(f"{self.path}: {name} has no number in line {line:,}; {len(bad):,} lines lack one in all.")
        return values

    def refuse_thermal_demand(self) -> None:
        for name in ("cooling_demand", "heating_demand", "dhw_demand"):
            if name in self.rows and pd.to_numeric(self.rows[name], errors="coerce").abs().sum() > 0:
                raise InputError(
                    f"{self.path} has a {name}, and hmarl does not simulate the thermal devices that serve it."
                )

    def refuse_short_steps(self) -> None:
        if "minutes" in self.rows and self.rows["minutes"].nunique() > 1:
            raise InputError(f"{self.path} counts minutes, and hmarl does not simulate steps other than an hour.")

    def time(self) -> pd.DatetimeIndex:
        """Return the start of each row's hour, in a year whose weekdays fit. CityLearn's hour 1 begins at midnight."""
        month, hour, weekday = self.column("month"), (self.column("hour") - 1) % HOURS, self.column("day_type") - 1
        if not 1 <= month[0] <= 12:
            raise InputError(f"{self.path}: month must be from 1 to 12, not {month[0]:g}.")
        if len(uneven := np.flatnonzero(np.diff(hour) % HOURS != 1)):
            line = self.rows.index[uneven[0]] + 3
            warn(f"{self.path}: the hour jumps in line {line:,}. The clock is counted on from the first row instead.")
        day = (int(hour[0]) + np.arange(len(hour))) // HOURS
        month_ends = np.flatnonzero(month != month[0])

        def first_day(year: int) -> pd.Timestamp:
            first = pd.Timestamp(year, int(month[0]), 1)
            if len(month_ends):
                return first + pd.DateOffset(months=1) - pd.Timedelta(day[month_ends[0]], "D")
            return first + pd.Timedelta(self._days_before(int(hour[0])), "D")

        def agreement(first: pd.Timestamp) -> int:
            dates = pd.date_range(first, periods=day[-1] + 1)
            return (dates.weekday.to_numpy()[day] == weekday).sum() + (dates.month.to_numpy()[day] == month).sum()

        first = max(map(first_day, _YEARS), key=agreement)
        return pd.date_range(first + pd.Timedelta(int(hour[0]), "h"), periods=len(hour), freq="h")

    def _days_before(self, first_hour: int) -> int:
        """Count the days of the first simulated month that the file holds before the simulated rows."""
        months = self.whole["month"].loc[: self.rows.index[0]].to_numpy()[::-1]
        return max(int(np.cumprod(months == months[0]).sum()) - 1 - first_hour + HOURS - 1, 0) // HOURS

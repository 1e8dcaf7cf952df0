"""Read a user's table of car stays: one row a charge, with its plug-in time, plug-out time and energy."""

import datetime
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from hmarl.base.arrays import Array
from hmarl.base.settings import build, settings
from hmarl.data import clock, columns
from hmarl.data.formats import open_tables
from hmarl.data.intervals import moments
from hmarl.data.numbers import is_missing, is_numeric, parse_numbers
from hmarl.data.options import FileKeys, Kind, Unclear, explained, folded, listed, some
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import has_date, looks_like_time
from hmarl.data.units import bracketed, parse_unit, unit_in_name
from hmarl.envs.district.stays import Stays
from hmarl.errors import InputError, warn

_ARRIVES = re.compile(r"\b(plug ?(ged)? ?in|start|begin|arriv|connect|from\b|in\b)")
_LEAVES = re.compile(r"\b(plug ?(ged)? ?out|end|stop|depart|leav|disconnect|unplug|to\b|out\b)")
_ENERGY = re.compile(r"energ|\b[km]?wh\b")
_CARS = tuple(
    re.compile(rf"^({words}) ?(id|name|number|no)?$") for words in ("car|vehicle|ev", "user|driver|home", "charger")
)
_USUAL_KWH = (0.2, 300.0)
_WEEK = np.timedelta64(7, "D")


@settings
class StaysSpec:
    """The keys under a site's `car` that describe its table. docs/scenarios/district.md explains each."""

    path: Any
    plug_in_column: str | list[str] | None = None
    plug_out_column: str | list[str] | None = None
    energy_column: str | None = None
    car_column: str | None = None
    select: str | list[str] | None = None
    unit: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    kind: Kind | None = None


@dataclass(frozen=True)
class StayTable:
    """The stays of each car of one entry under `env.sites`."""

    key: str
    cars: list[Stays]
    source: str
    kind: Kind
    zone: datetime.tzinfo | None
    """The stays are in this zone's standard time. None if the table names none."""

    @property
    def utc_offset(self) -> pd.Timedelta | None:
        return self.zone and clock.standard_offset(self.zone, self.arrivals[0].year)

    @property
    def is_local(self) -> bool:
        """Plain UTC names no place."""
        return self.zone is not None and str(self.zone) != "UTC"

    @property
    def arrivals(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.concatenate([car.plug_in for car in self.cars]))

    def facts(self) -> dict[str, Any]:
        """Return what results.json says of the table."""
        digest = hashlib.sha256(b"".join(column.tobytes() for car in self.cars for column in car))
        return {
            "source": self.source,
            "kind": self.kind,
            "period": self._period(),
            "stays": len(self.arrivals),
            "total": f"{sum(car.kwh.sum() for car in self.cars):,.3f} kWh",
            "sha256": digest.hexdigest(),
        }

    def placed_on(self, time: pd.DatetimeIndex) -> "StayTable":
        """Return the table for a timeline. A typical one moves by years, in whole weeks, to where it fits best."""

        def stays_within(shift: Any) -> int:
            return int(((time[0] <= self.arrivals + shift) & (self.arrivals + shift <= time[-1])).sum())

        years = range(time[0].year - self.arrivals.max().year, time[-1].year - self.arrivals.min().year + 1)
        shifts = [round(count * 365.25 / 7) * _WEEK for count in (reversed(years) if self.kind == "typical" else [0])]
        shift = max(shifts, key=stays_within)
        if not stays_within(shift):
            advice = f" To use the same days of another year, set {self.key}.kind=typical." * (self.kind != "typical")
            raise InputError(
                f"{self.key} ({self.source}, {self._period()}) does not overlap in time with the other series, which "
                f"run from {time[0]:%Y-%m-%d} to {time[-1]:%Y-%m-%d}.{advice}"
            )
        return self.shifted(shift)

    def shifted(self, shift: Any) -> "StayTable":
        """Return the table with every stay so much later."""
        return replace(self, cars=[Stays(car.plug_in + shift, car.plug_out + shift, car.kwh) for car in self.cars])

    def _period(self) -> str:
        return f"{self.arrivals.min():%Y-%m-%d} to {self.arrivals.max():%Y-%m-%d}"


def on_clock_of_series(tables: Mapping[str, StayTable], utc_offset: pd.Timedelta | None) -> dict[str, StayTable]:
    """Move the tables that have a zone to the series' clock or, if that is not known, to the first local table's."""
    moved = dict(tables)
    if utc_offset is None:
        utc_offset = next((own.utc_offset for own in tables.values() if own.is_local), None)
    for name, own in tables.items():
        # A typical table from elsewhere keeps its own evenings.
        if own.zone is None or (own.is_local and own.kind == "typical"):
            continue
        if utc_offset is None:
            warn(f"{own.key} is in UTC, which is taken as local time. If it is not, set {own.key}.timezone.")
        elif shift := utc_offset - own.utc_offset:
            if own.is_local:
                warn(f"{own.key} is in another time zone than the district's other data, and was moved to theirs.")
            moved[name] = own.shifted(shift.as_unit("s").to_timedelta64())
    return moved


def read_stays(keys: Any, key: str, count: int) -> StayTable:
    """Read the stays of `count` cars. `key` is where the user wrote `keys`, such as `env.sites.home.car`."""
    spec = build(StaysSpec, keys, key)
    is_frame = isinstance(spec.path, pd.DataFrame)
    if not is_frame and not isinstance(spec.path, str | Path):
        raise InputError(f"{key}.path must be a file, or a pandas DataFrame with a row for each stay.")
    file_keys = FileKeys(timezone=spec.timezone, day_first=spec.day_first, sheet=spec.sheet, encoding=spec.encoding)
    try:
        sheet = _sheet(spec.path, file_keys)
        plug_in_columns, plug_out_columns = _time_columns(sheet.cells, spec)
        stamps = sheet.cells[[plug_in_columns[0], plug_out_columns[0]]]
        sheet.cells = sheet.cells[stamps.map(lambda cell: bool(re.search(r"\d", cell))).any(axis=1)]
        others = sheet.cells.drop(columns=[*plug_in_columns, *plug_out_columns])
        rows_of_cars = _rows_of_cars(others, spec, key, count)
        used = np.any(rows_of_cars, axis=0)
        plug_in, plug_out, zone = _times(sheet.cells[used], plug_in_columns, plug_out_columns, file_keys)
        stays = Stays(plug_in, plug_out, _energy_kwh(others[used], sheet.separator, spec, key))
    except InputError as error:
        raise explained(error, key if is_frame else f"{key}.path={spec.path}", f"{key}.") from None
    cars = [_in_order(Stays(*(column[rows[used]] for column in stays)), key) for rows in rows_of_cars]
    source = "pandas object" if is_frame else Path(spec.path).name
    return StayTable(key, cars, source, spec.kind or "measured", zone)


def _sheet(source: str | Path | pd.DataFrame, keys: FileKeys) -> Sheet:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index(drop=not isinstance(source.index, pd.DatetimeIndex))
        return Sheet(frame.astype(object).map(str).rename(columns=str))
    sheet = max(open_tables(source, keys), key=lambda table: len(table.cells))
    if sheet.fault:
        raise InputError(sheet.fault)
    return sheet


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))))


def _mostly(column: pd.Series, fits: Any) -> bool:
    cells = [cell for cell in column.head(50) if not is_missing(cell)]
    return sum(map(fits, cells)) > len(cells) / 2


def _has_clock(cell: str) -> bool:
    return ":" in cell


def _time_columns(cells: pd.DataFrame, spec: StaysSpec) -> tuple[list[str], list[str]]:
    """Return the columns of plugging in and of plugging out. Each is a stamp, or a date followed by a time of day."""
    stamps: list[list[str]] = []
    for name in cells:
        if _mostly(cells[name], has_date):
            stamps.append([name])
        elif stamps and _mostly(cells[name], looks_like_time) and not _mostly(cells[stamps[-1][-1]], _has_clock):
            stamps[-1].append(name)
    leaving = [names for names in stamps if _LEAVES.search(_words(names[0]))]
    arriving = [names for names in stamps if names not in leaving and _ARRIVES.search(_words(names[0]))]
    found = {"plug_in_column": arriving, "plug_out_column": leaving}
    for key in found:
        if wanted := listed(getattr(spec, key)):
            found[key] = [[columns.find_column(cells, name, key) for name in wanted]]
    for (key, candidates), what in zip(found.items(), ("plug-in", "plug-out"), strict=True):
        if not candidates and len(stamps) == 2:
            taken = [names[0] for chosen in found.values() for names in chosen]
            candidates += [names for names in stamps if names[0] not in taken][:1]
        if len(candidates) != 1:
            raise Unclear(f"it is not clear which column holds the {what} time.", key, f"one of {some(cells)}")
    return found["plug_in_column"][0], found["plug_out_column"][0]


def _times(
    cells: pd.DataFrame, plug_in: list[str], plug_out: list[str], keys: FileKeys
) -> tuple[Array, Array, datetime.tzinfo | None]:
    """Read both columns as one, so that they agree on the order of day and month and on the zone.

    Stamps with neither an offset nor a zone are taken to be in standard time already.
    """
    texts = [cells[names].agg(" ".join, axis=1).str.strip() for names in (plug_in, plug_out)]
    text = pd.concat(texts).rename(plug_in[0])
    time = moments(text, keys)
    for at in np.flatnonzero(time.isna())[:1]:
        column = (plug_in, plug_out)[at // len(cells)][0]
        raise InputError(f"row {text.index[at]} of {column!r} holds {text.iloc[at][:40]!r}, not a date with a time.")
    came, left = clock.in_standard_time(time).to_numpy("datetime64[s]").reshape(2, -1)
    for at in np.flatnonzero(left < came)[:1]:
        raise InputError(
            f"in row {cells.index[at]} the car leaves ({texts[1].iloc[at]}) before it comes ({texts[0].iloc[at]})."
        )
    return came, left, time.tz


def _energy_kwh(cells: pd.DataFrame, separator: str, spec: StaysSpec, key: str) -> Array:
    if spec.energy_column:
        names = [columns.find_column(cells, spec.energy_column, "energy_column")]
    else:
        numeric = [name for name in cells if is_numeric(cells[name])]
        names = [name for name in numeric if _ENERGY.search(_words(name))]
        names = names or [
            name for name in numeric if len(numeric) == 1 and not re.search(r"\b(k?w|h|id)\b", _words(name))
        ]
    if len(names) != 1:
        raise Unclear("it is not clear which column holds the energy.", "energy_column", f"one of {some(cells)}")
    values, in_cells = parse_numbers(cells[names[0]], spec.decimal, separator)
    for at in np.flatnonzero(~(values >= 0))[:1]:
        cell = cells[names[0]].iloc[at]
        raise InputError(f"row {cells.index[at]} of {names[0]!r} holds {cell[:40]!r}, not an energy of zero or more.")
    kwh = values * _kwh_per_unit(spec.unit or in_cells, names[0])
    if not _USUAL_KWH[0] <= np.median(kwh) <= _USUAL_KWH[1]:
        warn(f"{key}: the usual stay takes {np.median(kwh):.4g} kWh. Check {key}.unit and {key}.energy_column.")
    return kwh


def _kwh_per_unit(written: str | None, column: str) -> float:
    """A column that states no unit is in kWh."""
    unit = parse_unit(written) if written else unit_in_name(column)
    if unit and unit.quantity == "power" and unit.per_interval:
        return unit.factor
    if stated := written or (unit.label if unit else next(iter(bracketed(column)), None)):
        raise Unclear(f"{stated!r} is no known unit of energy.", "unit", "Wh, kWh or MWh")
    return 1.0


def _label(text: str) -> str:
    return folded(text).strip(" .")


def _rows_of_cars(cells: pd.DataFrame, spec: StaysSpec, key: str, count: int) -> list[Array]:
    """Return a mask of the rows of each car."""
    named = [name for pattern in _CARS for name in cells if pattern.match(_words(name))]
    column = columns.find_column(cells, spec.car_column, "car_column") if spec.car_column else next(iter(named), None)
    if not len(cells):
        raise InputError("it has no stays.")
    if column is None:
        if count > 1 or spec.select:
            raise Unclear("no column tells the cars apart.", "car_column", f"one of {some(cells)}")
        return [np.ones(len(cells), bool)]
    labels = cells[column].map(_label)
    present = list(labels.unique())
    chosen = list(dict.fromkeys(map(_label, listed(spec.select)))) or present
    for label in chosen:
        if label not in present:
            raise Unclear(f"{column!r} has no car {label!r}.", "select", f"some of {some(present)}")
    if len(chosen) < count or (len(chosen) > count and (spec.select or count == 1)):
        found = f"{len(chosen)} cars are selected" if spec.select else f"{column!r} has {len(chosen)} cars"
        raise Unclear(f"the site's count is {count}, but {found}.", "select", f"{count} of {some(present)}")
    if len(chosen) > count:
        warn(f"{key} has {len(chosen)} cars, and the {count} with most stays are used. Choose with {key}.select.")
        chosen = list(labels.value_counts(sort=False).sort_values(ascending=False, kind="stable").index)
    return [np.asarray(labels == label) for label in chosen[:count]]


def _in_order(stays: Stays, key: str) -> Stays:
    """Sort one car's stays. A stay that is still running when the next begins ends there."""
    rows = pd.DataFrame(stays._asdict()).drop_duplicates().sort_values(["plug_in", "plug_out"], kind="stable")
    if len(rows) < len(stays.kwh):
        warn(f"{key}: {len(stays.kwh) - len(rows)} rows repeat another exactly, and are left out.")
    plug_in, plug_out, kwh = (rows[name].to_numpy() for name in Stays._fields)
    if (overlapping := plug_out[:-1] > plug_in[1:]).any():
        warn(
            f"{key}: {overlapping.sum()} stays are still running when the same car's next begins (first on "
            f"{pd.Timestamp(plug_in[1:][overlapping][0]):%Y-%m-%d}), and end there. If the table holds several cars, "
            f"set {key}.car_column."
        )
    return Stays(plug_in, np.minimum(plug_out, np.append(plug_in[1:], plug_out[-1])), kwh)

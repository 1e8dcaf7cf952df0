"""What is wanted of a file, and what was read from it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hmarl.data.options import Unclear, some

STANDARD_UNITS = {"power": "kW", "price": "per kWh", "temperature": "°C", "irradiance": "W/m²", "carbon": "kg/kWh"}


@dataclass(frozen=True)
class Wanted:
    quantity: str
    role: str = ""
    """The series' name, such as `load`, which may settle which column is meant."""
    many: bool = False
    """One series a column, in place of their sum."""
    keep_gaps: bool = False
    since: str | None = None
    """The first day that will be used. A gap before it does no harm."""


@dataclass(frozen=True)
class Reading:
    frame: pd.DataFrame
    """Regular, in the quantity's standard unit, indexed by interval start."""
    quantity: str
    unit: str
    repairs: list[str]
    dated: bool = True
    """False where the year means nothing, as in a typical year."""
    doubts: list[Unclear] = field(default_factory=list)
    """What the user should be warned of."""
    scale: float = 1.0

    def facts(self) -> dict[str, Any]:
        """Return what was understood, as JSON values."""
        time = self.frame.index
        step = time[1] - time[0]
        form = "%Y-%m-%d %H:%M" if self.dated else "%m-%d %H:%M"
        period = f"{time[0]:{form}} to {time[-1] + step:{form}} {time.tz or 'local time'}"
        total = np.nansum(self.frame) * (step / pd.Timedelta(1, "h"))
        totals = {"power": f"{total:,.3f} kWh", "irradiance": f"{total / 1000:.6g} kWh/m²"}
        return {
            "column": self.frame.columns[0] if self.frame.shape[1] == 1 else some(self.frame.columns, 3),
            "unit": self.unit,
            **({"scale": self.scale} if self.scale != 1 else {}),
            "step": in_words(step),
            "period": period if self.dated else f"a typical year, {period}",
            "intervals": len(time),
            "mean": f"{np.nanmean(self.frame):.6g} {STANDARD_UNITS[self.quantity]}",
            **({"total": totals[self.quantity]} if self.quantity in totals else {}),
            "repairs": list(dict.fromkeys(self.repairs)),
        }


def in_words(step: pd.Timedelta) -> str:
    seconds = step.total_seconds()
    size, unit = (3600, "h") if seconds >= 3600 else (60, "min") if seconds >= 60 else (1, "s")
    return f"{seconds / size:g} {unit}"

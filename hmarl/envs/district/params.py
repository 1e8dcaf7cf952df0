"""The district's `env.*` keys."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PlainSerializer

from hmarl.base.settings import Count, Natural, NonNegative, settings
from hmarl.devices.quantities import CarbonPrice
from hmarl.devices.transformer import Transformer
from hmarl.envs.district.sites import Entry, preset_sites, read_sites


def _storable(node: Any) -> Any:
    """Return the sites as JSON types. A pandas object is not stored, so a placeholder says what is missing."""
    if isinstance(node, pd.Series | pd.DataFrame):
        return f"<a pandas {type(node).__name__}, which is not stored: pass `sites` again>"
    if isinstance(node, Mapping):
        return {key: _storable(value) for key, value in node.items()}
    return str(node) if isinstance(node, Path) else node.item() if isinstance(node, np.generic) else node


@settings
class Params:
    sites: Annotated[Mapping[str, Any] | None, PlainSerializer(_storable)] = None
    """The user's sites by name, each with its blocks. They replace those of `preset`."""
    preset: Literal["small", "medium", "large"] = "medium"
    """The built-in sites."""
    transformer: Transformer = Field(default_factory=Transformer)
    """Its `limit_kw` and `overload_cost_per_kwh`."""
    metering: Literal["shared", "site"] = "shared"
    """Whether the district has one meter, or each site its own."""
    currency: str = "£"
    carbon_price_per_kg: CarbonPrice = 0.0
    """Paid on the carbon of what the district imports."""
    discomfort_cost_per_c_hour: NonNegative = 1.0
    """The penalty for a house that spends an hour one degree outside its comfort band."""
    shortfall_cost_per_kwh: NonNegative = 2.0
    """The penalty for each kWh that a car leaves without. Under the rule `departure_guarantee` none does."""

    step_minutes: Literal[60, 30, 15] = 60
    power_levels: Annotated[int, Field(ge=2, le=51)] = 5
    """The discrete actions from rest to full power. A device that also discharges has as many the other way."""
    profile_seed: Natural = 0
    """Seeds the sites' generated series."""
    train_days: Count = 168
    """The most days to train on."""
    test_days: Count | None = None
    """How many days are scored. By default 28, or a fifth of the data if that is less."""
    test_start: date | None = None
    """The first test day. By default the test days are the last of the data."""

    def __post_init__(self) -> None:
        self.entries  # noqa: B018  (a wrong site is refused here, not at first use)

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return read_sites(preset_sites(self.preset) if self.sites is None else self.sites)

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def site_names(self) -> list[str]:
        return [name for entry in self.entries for name in entry.site_names]

    def devices(self, block: str) -> dict[int, Any]:
        """Return the settings of a block for each site that has it, by the site's number."""
        sites = (entry for entry in self.entries for _ in range(entry.count))
        return {site: entry.blocks[block] for site, entry in enumerate(sites) if block in entry.blocks}

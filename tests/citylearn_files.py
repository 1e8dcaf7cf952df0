"""A small made-up dataset in CityLearn's format."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

OLDER_NAMES = {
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


def write_dataset(folder, *, buildings=3, days=40, older=False, battery=None, edit_schema=None, edit_tables=None):
    """Write the files and return the schema's path. Like the 2022 data, they begin an hour before 1 August.

    `battery` holds attributes for every battery. The two functions may change the schema and {file name: table}.
    """
    rng, folder = np.random.default_rng(0), Path(folder)
    time = pd.date_range("2016-07-31 23:00", periods=24 * days + 2, freq="h")
    hour = time.hour.to_numpy()
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * rng.uniform(300, 800, days + 2).repeat(24)[23:][: len(time)]
    tables = {
        "pricing.csv": pd.DataFrame({"electricity_pricing": np.where((hour >= 15) & (hour < 20), 0.5, 0.2)}),
        "carbon_intensity.csv": pd.DataFrame({"carbon_intensity": rng.uniform(0.1, 0.2, len(time))}),
    }
    schema = {
        "random_seed": 2022,
        "root_directory": None,
        "simulation_start_time_step": 0,
        "simulation_end_time_step": len(time) - 1,
        "seconds_per_time_step": 3600,
        "actions": {"electrical_storage": {"active": True}},
        "buildings": {},
    }
    for name in (f"Building_{number}" for number in range(1, buildings + 1)):
        tables[f"{name}.csv"] = pd.DataFrame(
            {
                "month": time.month,
                "hour": hour + 1,
                "day_type": time.weekday + 1,
                "non_shiftable_load": (0.7 + (hour >= 17)) * rng.lognormal(0, 0.4, len(time)),
                **dict.fromkeys(("dhw_demand", "cooling_demand", "heating_demand"), 0.0),
                "solar_generation": sun * rng.uniform(0.8, 1.1),
            }
        )
        attributes = {"capacity": 6.4, "nominal_power": 5.0, "efficiency": 0.9, "loss_coefficient": 0.0}
        schema["buildings"][name] = {
            "include": True,
            "energy_simulation": f"{name}.csv",
            "pricing": "pricing.csv",
            "carbon_intensity": "carbon_intensity.csv",
            "electrical_storage": {
                "type": "citylearn.energy_model.Battery",
                "attributes": attributes | {"capacity_loss_coefficient": 1e-5} | (battery or {}),
            },
            "pv": {"type": "citylearn.energy_model.PV", "attributes": {"nominal_power": 4.0}},
        }
    if edit_schema:
        edit_schema(schema)
    if edit_tables:
        edit_tables(tables)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.round(4).rename(columns=OLDER_NAMES if older else {}).to_csv(folder / name, index=False)
    (folder / "schema.json").write_text(json.dumps(schema))
    return folder / "schema.json"

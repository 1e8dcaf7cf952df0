"""Opening CityLearn's folders, and refusing what cannot be played."""

import numpy as np
import pandas as pd
import pytest
from citylearn_files import write_dataset
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl.errors import InputWarning


def opened(folder, env=None, **written):
    return hmarl.parallel_env("citylearn", schema=write_dataset(folder, **{"days": 4} | written), **env or {})


def in_schema(**keys):
    return {"edit_schema": lambda schema: schema.update(keys)}


def in_building(**keys):
    return {"edit_schema": lambda schema: schema["buildings"]["Building_2"].update(keys)}


def in_table(name, change):
    return {"edit_tables": lambda tables: tables.update({name: change(tables[name])})}


def test_both_layouts_give_the_same_data_by_file_or_by_folder(tmp_path):
    new = opened(tmp_path / "new").simulator.model.dataset
    write_dataset(tmp_path / "old", days=4, older=True, edit_schema=lambda schema: schema.pop("random_seed"))
    old = hmarl.parallel_env("citylearn", schema=str(tmp_path / "old")).simulator.model.dataset
    assert_equal(old.periods["all"].inputs, new.periods["all"].inputs)
    assert old.buildings == new.buildings


def test_buildings_are_the_included_ones_or_the_named_ones(tmp_path):
    excluded = in_building(include=False, chargers={"one": {}})
    assert opened(tmp_path, **excluded).possible_agents == ["Building_1", "Building_3"]
    named = ["Building_2", "Building_1"]
    assert opened(tmp_path, {"buildings": named}, **in_building(include=False)).possible_agents == named


def test_a_year_is_divided_into_whole_days_that_end_with_the_test(tmp_path):
    periods = opened(tmp_path, days=364, buildings=1).simulator.model.dataset.periods
    found = {split: (str(period.time[0]), len(period) / 24) for split, period in periods.items() if split != "all"}
    assert found == {
        "train": ("2016-08-01 00:00:00", 274),
        "validation": ("2017-05-02 00:00:00", 30),
        "test": ("2017-06-01 00:00:00", 60),
    }


def test_all_plays_from_the_first_simulated_row_to_the_one_before_the_last(tmp_path):
    rows = in_schema(simulation_start_time_step=30, simulation_end_time_step=40)
    env, net_kwh = opened(tmp_path, {"split": "all"}, **rows), []
    env.reset(seed=3)
    while env.agents:
        net_kwh.append(env.step({agent: [0.0] for agent in env.agents})[4]["Building_1"]["net_kwh"])
    table = pd.read_csv(tmp_path / "Building_1.csv")[30:40]
    assert_allclose(net_kwh, table.non_shiftable_load - 4 * table.solar_generation / 1000)
    assert env.simulator.period.time[0] == pd.Timestamp("2016-08-02 05:00")
    with pytest.raises(hmarl.InputError, match="0 whole days"):
        opened(tmp_path, **rows)


def test_short_episodes_on_all_still_begin_at_the_first_row(tmp_path):
    write_dataset(tmp_path, days=4)
    batch = hmarl.vector_env("citylearn", 8, schema=tmp_path, split="all", episode_steps=5)
    batch.reset(seed=0)
    assert not batch.situation.rows.any()


def test_without_a_schema_the_message_says_how_to_get_the_data(tmp_path):
    for keys in ({}, {"schema": tmp_path}):
        with pytest.raises(hmarl.InputError, match=r"pip install --no-deps --target DIR citylearn==2\.1\.2"):
            hmarl.parallel_env("citylearn", **keys)


@pytest.mark.parametrize(
    "written, message",
    [
        (in_building(dhw_storage={"type": "tank"}), r"thermal stores \(Building_2.dhw_storage\)"),
        (in_building(dynamics={"type": "lstm"}), "learnt building dynamics"),
        (in_building(type="citylearn.building.LSTMDynamicsBuilding"), "learnt building dynamics"),
        (in_building(chargers={"one": {}}), "chargers"),
        (in_building(power_outage={"simulate_power_outage": True}), "power outages"),
        (in_building(pv={"autosize": True}), "automatic sizing"),
        (in_schema(seconds_per_time_step=900), "steps other than an hour"),
        (in_schema(community_market={"enabled": True}), "community market"),
        (in_table("Building_2.csv", lambda table: table.assign(cooling_demand=1.0)), "Building_2.csv.*cooling_demand"),
        (in_table("Building_2.csv", lambda table: table.drop(columns="solar_generation")), "no column 'solar_gen"),
        (in_table("pricing.csv", lambda table: table[:50]), "pricing.csv has 50 rows"),
        (in_table("pricing.csv", lambda table: table.drop(index=7).reindex(table.index)), "no number in line 9"),
        (in_building(pricing="absent.csv"), "absent.csv.*no such file"),
        (in_schema(buildings=[1]), "must hold keys and values"),
        (in_schema(simulation_start_time_step=500), "leave 0 rows"),
        ({"battery": {"efficiency": 90}}, "Building_1.electrical_storage.attributes.efficiency=90.*write 0.9"),
        ({"battery": {"capacity_power_curve": [[0, 1], [0.8, 1]]}}, "rise from 0 to 1"),
        ({"battery": {"capasity": 3}}, "Did you mean.*capacity"),
        ({"env": {"buildings": ["Building_9"]}}, "Building_9.*Accepted"),
        ({"env": {"buildings": ["Building_1", "Building_1"]}}, "twice"),
        ({"env": {"data": {"price": {"tariff": 0.2}}}}, "data.price"),
    ],
)
def test_what_cannot_be_played_is_refused_by_name(tmp_path, written, message):
    with pytest.raises(hmarl.InputError, match=message):
        opened(tmp_path, **written)


@pytest.mark.parametrize("keys", [{"electrical_storage": None}, {"inactive_actions": ["electrical_storage"]}])
def test_a_building_without_battery_or_pv_is_its_load(tmp_path, keys):
    with pytest.warns(InputWarning, match="Building_2 have no effect"):
        env = opened(tmp_path, {"split": "all"}, **in_building(pv=None, **keys))
    env.reset(seed=0)
    infos = [env.step({agent: np.ones(1) for agent in env.agents})[4]["Building_2"] for _ in range(24)]
    assert_allclose(
        [info["net_kwh"] for info in infos], pd.read_csv(tmp_path / "Building_2.csv").non_shiftable_load[:24]
    )
    assert infos[-1]["soc"] == 0

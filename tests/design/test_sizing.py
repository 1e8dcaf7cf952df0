import numpy as np
import pytest

from hmarl.core.programme import Infeasible
from hmarl.design.days import typical_days
from hmarl.design.equipment import CARRIERS, Converter, Storage
from hmarl.design.spaces import UnprunedSpace
from hmarl.design.structure import cascade
from hmarl.design.year import unmet_by_day_kwh

FREE_ENERGY = {"discount_rate": 0, "gas_price_per_nm3": 0, "carbon_tax_per_kg": 0}
CHEAP_GAS_AND_BATTERY = {"gas_price_per_nm3": 1.2, "devices": {"es": {"investment": 50}, "pgu": {"max_capacity": 900}}}


def converter(drawn, supplied, investment, **keys):
    return {"kind": "converter", "input": drawn, "output": supplied, "efficiency": 1} | priced(investment, keys)


def store(carrier, investment, **keys):
    ideal = {"efficiency": 1, "rate_per_hour": 1, "loss_per_hour": 0}
    return {"kind": "store", "carrier": carrier} | ideal | priced(investment, keys)


def priced(investment, keys):
    return {"investment": investment, "lifespan_years": 1} | keys


def at_noon(kw):
    return kw * (np.arange(24) == 12)


def test_a_boiler_and_the_grid_cost_what_they_do_on_paper(make_sizer):
    plant = make_sizer({"electric": 10, "heat": 90}).size(("gb",))
    gas_kwh, grid_kwh = 100 * 8760, 10 * 8760
    assert plant.capacities == pytest.approx({"gb": 90})
    assert plant.parts == pytest.approx(
        {
            "investment": 90 * 330 * 0.08 * 1.08**20 / (1.08**20 - 1),
            "maintenance": 90 * 38,
            "grid": grid_kwh * (0.402 + 0.614 + 0.925) / 3,
            "exports": 0,
            "gas": gas_kwh / 9.7 * 2.9,
            "carbon": 0.3 * (0.2 * gas_kwh + 0.968 * grid_kwh),
        }
    )


def test_the_pgu_is_rated_by_its_electricity_and_exports_the_rest(make_sizer):
    plant = make_sizer({"heat": 55}).size(("pgu",))
    assert plant.capacities == pytest.approx({"pgu": 35})
    assert plant.flows_kw["pgu", "gas"] == pytest.approx(np.full((1, 24), -100))
    assert plant.parts["exports"] == pytest.approx(-35 * 8760 * 0.3)


def test_the_heat_pump_heats_and_cools_from_one_capacity(make_sizer):
    plant = make_sizer({"heat": 60, "cooling": at_noon(30)}).size(("hp",))
    assert plant.capacities == pytest.approx({"hp": 90})
    assert plant.flows_kw["hp", "electric"][0, 11:13] == pytest.approx([-20, -30])


def test_a_heat_store_feeds_the_chiller_only_from_in_front_of_it(make_sizer):
    devices = {"gb": converter("gas", "heat", 100), "ac": converter("heat", "cooling", 2), "hs": store("heat", 1)}
    sizer = make_sizer({"cooling": at_noon(240)}, devices, **FREE_ENERGY)
    in_front, behind = sizer.size(("gb", "hs", "ac")), sizer.size(("gb", "ac", "hs"))
    # In front, the boiler runs all day at 10 kW, and the store holds what 23 hours make.
    assert in_front.capacities == pytest.approx({"gb": 10, "hs": 230, "ac": 240})
    assert in_front.cost == pytest.approx(1000 + 230 + 480)
    assert behind.capacities == pytest.approx({"gb": 240, "ac": 240})
    assert behind.cost == pytest.approx(24_000 + 480)
    with pytest.raises(Infeasible):
        sizer.size(("ac", "gb", "hs"))


def test_a_selected_device_is_built_at_its_least_size_but_the_bound_is_free_of_that(make_sizer):
    sizer = make_sizer({"heat": 10}, {"gb": converter("gas", "heat", 3, min_capacity=50)}, **FREE_ENERGY)
    assert sizer.size(("gb",)).cost == pytest.approx(150)
    assert sizer.size(("gb",), ordered=False).bound == pytest.approx(30)


def test_the_optimum_builds_nothing_or_the_least_size_where_there_is_a_largest_too(make_sizer):
    devices = {
        "big": converter("gas", "heat", 3, min_capacity=50, max_capacity=90),
        "small": converter("gas", "heat", 7),
    }
    for heat_kw, capacities, cost in ((10, {"small": 10}, 70), (30, {"big": 50}, 150)):
        plant = make_sizer({"heat": heat_kw}, devices, **FREE_ENERGY).size(("big", "small"), ordered=False)
        assert plant.capacities == pytest.approx(capacities)
        assert plant.cost == pytest.approx(cost) == plant.bound


def test_a_store_may_not_burn_a_surplus_by_charging_and_discharging_at_once(make_sizer):
    # The cheap heater also makes cooling that nobody wants. Only a store that does both at once could destroy it.
    devices = {
        "twin": converter("gas", "heat", 1, byproduct="cooling", total_efficiency=2),
        "gb": converter("gas", "heat", 100),
        "cs": store("cooling", 0.01, efficiency=0.5),
    }
    plant = make_sizer({"heat": at_noon(10)}, devices, **FREE_ENERGY).size(("twin", "gb", "cs"))
    assert plant.bound < 11
    assert plant.capacities == pytest.approx({"gb": 10}, abs=1e-3)


@pytest.mark.parametrize("env", [{}, CHEAP_GAS_AND_BATTERY])
def test_any_structure_obeys_the_physics_and_the_bound(make_sizer, busy_day, env):
    sizer, rng = make_sizer(busy_day, **env), np.random.default_rng(0)
    space, optimum = UnprunedSpace(sizer.devices), sizer.size(cascade(sizer.devices), ordered=False)
    plants = [optimum]
    while len(plants) < 30:
        digits = rng.integers(space.sizes)
        digits[: len(sizer.devices)] = rng.random(len(sizer.devices)) < 0.8
        try:
            plants.append(sizer.size(space.decode(digits)))
        except Infeasible:
            continue
    for plant in plants:
        assert plant.cost >= optimum.bound * (1 - 1e-12)
        check_buses(plant)
        for name in plant.order:
            check_device(plant, name, sizer.devices[name])


def check_buses(plant):
    for carrier in CARRIERS:
        flows = {name: kw for (name, own), kw in plant.flows_kw.items() if own == carrier}
        assert np.abs(sum(flows.values()) - plant.days.series.get(carrier, 0)).max() < 1e-7
        assert max(np.max(flows.get(outlet, 0)) for outlet in ("export", "vent")) < 1e-7
        if plant.ordered:
            along = [flows.get(name, np.zeros((1, 24))) for name in ("import", *plant.order)]
            assert np.cumsum(along, axis=0).min() > -1e-6


def check_device(plant, name, device):
    capacity, flows = plant.capacities[name], plant.flows_kw
    if isinstance(device, Storage):
        level, kw = plant.levels_kwh[name], flows[name, device.carrier]
        # One net power explains each change of level, so the store never does both at once.
        assert np.roll(level, -1, axis=1) == pytest.approx(
            0.99 * level - np.where(kw > 0, kw / 0.95, kw * 0.95), abs=1e-6
        )
        assert level.min() > -1e-7 and level.max() < capacity + 1e-6 and np.abs(kw).max() < 0.4 * capacity + 1e-6
    elif isinstance(device, Converter):
        made = sum(flows[name, carrier] for carrier in device.supplies)
        assert made == pytest.approx(-flows[name, device.input] * (device.total_efficiency or device.efficiency))
        assert (made - flows.get((name, device.byproduct), 0)).max() < capacity + 1e-6


def test_the_year_check_finds_the_least_that_goes_unmet(make_sizer):
    devices = {"gb": converter("gas", "heat", 100), "hs": store("heat", 1)}
    sizer = make_sizer({"heat": at_noon(240)}, devices, **FREE_ENERGY)
    year = {name: values.repeat(3, axis=0) for name, values in sizer.days.series.items()}
    year["heat"][1, 12] = 300
    unmet_kwh = unmet_by_day_kwh(sizer.size(("gb", "hs")), sizer.devices, year)
    assert unmet_kwh["heat"] == pytest.approx([0, 60, 0])
    assert not unmet_kwh["cooling"].any()


def test_typical_days_find_the_kinds_of_day_and_keep_the_energy():
    rng = np.random.default_rng(0)
    heat = rng.permutation(np.repeat([100.0, 50.0, 5.0], [65, 100, 200]))[:, None] + rng.random((365, 24))
    year = {"heat": heat, "cooling": np.zeros_like(heat)}
    days = typical_days(year, 3, list(year))
    assert days.weight.tolist() == [65, 100, 200]
    assert days.weight @ days.series["heat"] == pytest.approx(heat.sum(axis=0))
    assert typical_days({"heat": np.ones((10, 24))}, 5, ["heat"]).weight.tolist() == [365]

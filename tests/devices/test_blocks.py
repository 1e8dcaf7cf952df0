"""Each block's step, limits and constraints agree, on arrays of unlike devices and inside a kernel."""

import doctest
import itertools

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from hmarl import InputError, devices
from hmarl.devices import as_records, comfort, cooled_zone, heated_house, meter, side_by_side, store
from hmarl.scenario import Programme, solve_linear

BATTERY = store.Store(10.0, 4.0, 3.0, step_hours=0.5, charge_gain=0.9, discharge_yield=0.8, floor=1.0)
TANK = store.Store(6.0, 3.0, 0.0, step_hours=0.5, floor=2.0, retention=0.95)
BOTH = side_by_side([BATTERY, TANK])


@pytest.mark.parametrize(
    "module", ["", "blocks", "comfort", "cooled_zone", "heated_house", "meter", "pv", "quantities", "store"]
)
def test_examples_in_docstrings(module):
    outcome = doctest.testmod(getattr(devices, module, devices))
    assert outcome.attempted and not outcome.failed


def test_a_store_loses_by_standing_by_conversion_and_by_withdrawal():
    after = store.level_after(BOTH, np.array([5.0, 4.0]), np.array([-2.0, 2.0]), np.array([0.0, 1.5]))
    assert_allclose(after, [5 - 1 / 0.8, 3.8 + 1 - 1.5])


def test_a_withdrawal_can_force_a_store_to_charge():
    assert_allclose(store.power_range_kw(TANK, 2.0, 0.4), [1.0, 3.0])
    assert_allclose(store.power_range_kw(TANK, 2.0, 5.0), [3.0, 3.0])


def test_a_kernel_gives_what_arrays_give():
    @numba.njit
    def extremes(stores, level):
        after = np.empty((2, len(stores)))
        for j in range(len(stores)):
            for end, power_kw in enumerate(store.power_range_kw(stores[j], level[j], 0.2)):
                after[end, j] = store.level_after(stores[j], level[j], power_kw, 0.2)
        return after

    level = np.array([1.5, 5.5])
    on_arrays = store.level_after(BOTH, level, np.array(store.power_range_kw(BOTH, level, 0.2)), 0.2)
    assert_allclose(extremes(as_records(BOTH), level), on_arrays)
    assert_allclose(on_arrays, [[1.0, 5.025], [3.1, 6.0]])


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_replays_to_its_cost_at_any_prices(seed):
    rng, steps, programme = np.random.default_rng(seed), 10, Programme()
    price, export_price, load_kw = rng.normal(0, 1, (3, steps))
    level, withdrawn = np.array([9.0, 3.0]), rng.uniform(0, 1, (steps, 2)) * [0, 1]
    stores = store.add_store(programme, BOTH, level, steps, withdrawn=withdrawn)
    store.forbid_both_ways(programme, stores, meter.pays_to_waste(price, export_price)[:, None])
    meter.add_meter(programme, load_kw, stores.draw, price, export_price, 0.5, draw_range_kw=(-3, 7))
    solution = solve_linear(programme.matrices(), 10)

    for step, power_kw in enumerate(stores.one_way_kw(solution)):
        low, high = store.power_range_kw(BOTH, level, withdrawn[step])
        assert (low - 1e-6 <= power_kw).all() and (power_kw <= high + 1e-6).all()
        level = store.level_after(BOTH, level, power_kw, withdrawn[step])
    assert_allclose(level, solution[stores.level[-1]], atol=1e-6)
    paid = meter.bill(load_kw + stores.one_way_kw(solution).sum(1), price, export_price, 0.5).sum()
    assert paid == pytest.approx(solution.objective, abs=1e-5)


def test_the_meter_finds_the_best_of_all_whole_plans_when_exports_earn_more():
    price, export_price, load_kw = np.array([[1.0, -2, 3, 1], [2, -1, 1, 4], [0, 1, -1, 0]])
    programme = Programme()
    battery = store.add_store(programme, store.Store(2.0, 1.0, 1.0, 1.0), 0.0, 4)
    meter.add_meter(programme, load_kw, battery.draw, price, export_price, 1.0, draw_range_kw=(-1, 1))
    plans = [plan for plan in itertools.product([-1, 0, 1], repeat=4) if set(np.cumsum(plan)) <= {0, 1, 2}]
    best = min(meter.bill(load_kw + plan, price, export_price, 1.0).sum() for plan in plans)
    assert solve_linear(programme.matrices(), 10).objective == pytest.approx(best)
    with pytest.raises(InputError, match="draw_range_kw"):
        meter.add_meter(programme, load_kw, battery.draw, price, export_price, 1.0)


def test_the_cheapest_heating_of_unlike_houses_just_keeps_them_warm():
    houses = side_by_side([heated_house.House(floor_area_m2=area).block(0.5) for area in (60, 140)])
    mass_c, outdoor_c, programme = np.array([17.0, 19.0]), np.linspace(0, 8, 6)[:, None], Programme()
    homes = heated_house.add_heated_house(programme, houses, mass_c, outdoor_c)
    comfort.add_discomfort(programme, homes.air, 20 - homes.air_offset_c, np.inf, 100)
    programme.add_cost(homes.heat_kw, 1)
    solution = solve_linear(programme.matrices(), 10)
    for outdoor, heat_kw in zip(outdoor_c, solution[homes.heat_kw], strict=True):
        assert_allclose(heat_kw, heated_house.heat_to_reach_kw(houses, mass_c, outdoor, 20.0), atol=1e-6)
        mass_c = heated_house.mass_after_c(houses, mass_c, outdoor, heat_kw)
    assert_allclose(mass_c, solution[homes.mass_c[-1]])


def test_a_house_warms_alike_in_short_and_long_steps():
    hourly, quarterly, mass_c = heated_house.House().block(1.0), heated_house.House().block(0.25), 16.0
    for _ in range(4):
        mass_c = heated_house.mass_after_c(quarterly, mass_c, 5.0, 8.0)
    assert mass_c - 16 == pytest.approx(heated_house.mass_after_c(hourly, 16.0, 5.0, 8.0) - 16, rel=1e-3)


def test_the_cheapest_cooling_of_unlike_zones_holds_the_top_of_the_band():
    zones = cooled_zone.CooledZone(20.0, np.array([0.8, 0.6]), np.array([2.5, 1.5]))
    indoor_c, outdoor_c, programme = np.array([22.0, 25.0]), np.linspace(30, 36, 6)[:, None], Programme()
    rooms = cooled_zone.add_cooled_zone(programme, zones, indoor_c, outdoor_c)
    comfort.add_discomfort(programme, [(1, rooms.indoor_c[1:])], 20, 25, 100)
    programme.add_cost(rooms.cooling_kw, 1)
    solution = solve_linear(programme.matrices(), 10)
    for outdoor, cooling_kw in zip(outdoor_c, solution[rooms.cooling_kw], strict=True):
        assert_allclose(cooling_kw, cooled_zone.cooling_to_reach_kw(zones, indoor_c, outdoor, 25.0), atol=1e-6)
        indoor_c = cooled_zone.indoor_after_c(zones, indoor_c, outdoor, cooling_kw)
    assert_allclose(indoor_c, 25)

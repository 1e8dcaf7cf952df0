"""The battery with curves, on cases worked out from its equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hmarl.core.programme import Programme
from hmarl.core.solvers import solve_linear
from hmarl.devices import curved_battery as curved
from hmarl.devices import side_by_side

EFFICIENCY, RATING = [(0, 0.64), (0.5, 0.81), (1, 0.49)], [(0, 1), (0.8, 1), (1, 0.2)]
BATTERY = curved.curved_battery(10.0, 4.0, EFFICIENCY, RATING, floor_kwh=1.0, retention=0.9, fading=0.01)


def test_each_way_loses_the_root_of_the_round_trip():
    assert curved.follow(BATTERY, 5.0, 10.0, 2.0) == pytest.approx((2.0, 5 + 2 * 0.9))
    assert curved.follow(BATTERY, 9.0, 10.0, -4.0) == pytest.approx((-4.0, 9 - 4 / 0.7))


def test_it_stops_at_the_faded_capacity_and_the_floor_after_two_passes():
    def efficiency(kw):
        return np.interp(kw / 4, *np.transpose(EFFICIENCY)) ** 0.5

    assert curved.follow(BATTERY, 8.0, 9.0, 2.0) == pytest.approx((1 / efficiency(1 / 0.9), 9.0))
    assert curved.follow(BATTERY, 2.0, 9.0, -2.0) == pytest.approx((-efficiency(0.9), 1.0))


def test_the_rating_falls_as_it_fills_and_is_zero_towards_a_limit_that_is_reached():
    low, high = curved.setpoint_range(BATTERY, np.array([1.0, 5.0, 9.0, 9.5]), 9.5)
    assert_allclose(low, [0, -1, -0.6, -0.4])
    assert_allclose(high, [1, 1, 0.6, 0])


def test_standing_and_fading():
    assert_allclose(curved.after_standing(BATTERY, np.array([5.0, 1.05])), [4.5, 1.0])
    assert curved.after_fading(BATTERY, 8.0, -4.0) == pytest.approx(8 - 0.01 * 10 * 4 / 16)


def test_unlike_batteries_step_side_by_side_and_with_any_step_length():
    other = curved.curved_battery(3.0, 2.0, [(0, 1), (1, 1)], [(0, 1), (1, 1)], step_hours=0.25)
    both = side_by_side([BATTERY, other])
    power_kw, stored_kwh = curved.follow(both, np.array([5.0, 1.0]), both.capacity_kwh, np.array([2.0, -2.0]))
    assert_allclose([power_kw, stored_kwh], [[2, -2], [6.8, 0.5]])
    assert_allclose(curved.efficiency_range(both, 0.0, both.power_kw), [[0.7, 1], [0.9, 1]])


def test_a_real_path_meets_the_constraints_and_a_programme_gets_the_best_efficiency():
    stored_kwh, powers_kw = [5.0], []
    for share in np.random.default_rng(0).uniform(-1, 1, 60):
        setpoint_kw = 4 * np.clip(share, *curved.setpoint_range(BATTERY, stored_kwh[-1], 10.0))
        power_kw, reached_kwh = curved.follow(BATTERY, stored_kwh[-1], 10.0, setpoint_kw)
        powers_kw.append(power_kw), stored_kwh.append(curved.after_standing(BATTERY, reached_kwh))
    programme = Programme()
    battery = curved.add_curved_battery(programme, BATTERY, 5.0, 60)
    programme.equate(battery.draw, np.array(powers_kw))
    programme.equate([(1, battery.stored)], np.array(stored_kwh))
    solve_linear(programme.matrices(), 10)

    programme = Programme()
    battery = curved.add_curved_battery(programme, BATTERY, 3.0, 1)
    programme.add_cost(battery.discharge, -1.0), programme.add_cost(battery.charge, 2.0)
    assert solve_linear(programme.matrices(), 10).objective == pytest.approx(-2 * 0.9)

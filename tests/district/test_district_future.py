"""Changing what nobody can know yet changes no action of any method but the optimum."""

import numpy as np
import pandas as pd
import pytest
from district_cases import HOURS, district, played, series, stays
from numpy.testing import assert_allclose

from hmarl.algos.forecast import Forecaster
from hmarl.algos.mpc import MpcPolicy, MpcSettings
from hmarl.algos.seeded.learner import Seeded
from hmarl.algos.seeded.settings import SeededSettings
from hmarl.core.programme import NoSolution
from hmarl.envs.district import optimum
from hmarl.experiment.evaluation import solve_optimum
from hmarl.experiment.training import train

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NOW = pd.Timestamp("2021-03-09 11:00")
"""The last step that both worlds share. Tomorrow's prices and limits come out at 13:00."""


def world(other):
    rng, later, tomorrow = np.random.default_rng(0), other & (HOURS > NOW), other & (HOURS >= "2021-03-10")
    evenings = [(day + pd.Timedelta(18, "h"), day + pd.Timedelta(31, "h"), 12) for day in HOURS[: 8 * 24 : 24]]
    today = [("2021-03-09 09:00", "2021-03-09 11:10", 6)]
    today += [("2021-03-09 11:20", "2021-03-09 20:00", 40)] if other else [("2021-03-09 19:00", "2021-03-10 07:00", 5)]
    home = {
        "load": series(rng.uniform(0, 3, len(HOURS))) + 4 * later,
        "pv": {},
        "battery": {},
        "car": stays(*((pd.Timestamp(came), pd.Timestamp(left), kwh) for came, left, kwh in evenings + today)),
        "heat_pump": {},
        "water_heater": {},
    }
    data = {"temperature": series(5) - 10 * later, "limit": series(8) - 5 * tomorrow}
    price = series(rng.uniform(0.05, 0.3, len(HOURS))) + 0.5 * tomorrow
    return district({"home": home}, price=price, data=data, transformer={"limit_kw": 8}, reward="added_cost")


@pytest.fixture(scope="module")
def worlds():
    return world(False), world(True)


def powers(frame):
    return frame.filter(regex="(battery|car|pump|heater)_kw$")


@pytest.mark.parametrize("method", ["idle", "greedy", "selfish", "tuned_rule", "mpc", "seeded"])
def test_no_method_knows_the_future(worlds, method):
    def policy(problem):
        if method == "seeded":
            settings = SeededSettings(imitation_rounds=0, gradient_rounds=1, updates=2, states=2, nudged_hours=4)
            return train(Seeded(problem.on("train"), settings, 0, "cpu"))[0]
        return MpcPolicy(MpcSettings(horizon_hours=20)) if method == "mpc" else method

    one, other = (powers(played(problem, policy(problem))[1]) for problem in worlds)
    assert_allclose(one[:NOW], other[:NOW], atol=0)
    assert not np.allclose(one, other)


def test_the_optimum_does(worlds):
    one, other = (
        powers(problem.scenario.trajectory(problem.simulator, solve_optimum(problem, 10)[1]).set_index("time"))
        for problem in worlds
    )
    assert not np.allclose(one[:NOW], other[:NOW])


def test_no_observation_or_state_does(worlds):
    for row in range(NOW.hour + 1):
        one, other = (problem.simulator.start(np.array([row])) for problem in worlds)
        np.testing.assert_equal(one.observe(), other.observe())
        np.testing.assert_equal(*(own.model.global_state(own.state, own.inputs) for own in (one, other)))


def test_the_forecast_continues_a_stay_and_expects_the_usual_evening_one(worlds):
    ahead = Forecaster(worlds[1].simulator, 24, 3)(9, 24)
    assert_allclose(ahead.car_hours_left[:, 0], [13 / 6, 7 / 6, 1 / 6, *[0] * 6, *range(13, 0, -1), 0, 0], atol=1e-8)
    assert ahead.car_wanted_kwh[:, 0].tolist() == [6] * 3 + [0] * 6 + [12] * 13 + [0] * 2


def test_a_failure_of_mpc_says_when(worlds, monkeypatch):
    monkeypatch.setattr(optimum, "solve_linear", lambda matrices, limit_s, real=optimum.solve_linear: real(matrices, 0))
    with pytest.raises(NoSolution, match=r"24 steps from 09 Mar 2021 00:00 .*time limit"):
        played(worlds[0], MpcPolicy(MpcSettings()))

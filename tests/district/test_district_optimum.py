"""The optimum's plan replays to its objective and meets its bound, whatever the prices."""

import numpy as np
import pytest
from district_cases import EVERY_DEVICE, district, played, series

from hmarl.envs.district import optimum
from hmarl.experiment.evaluation import solve_optimum

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WINDY_NIGHTS = np.repeat([-0.08, 0.02, 0.1, 0.3, 0.1, 0.1], 4)


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HMARL_CACHE", str(tmp_path))


def test_a_battery_buys_what_the_limit_leaves_room_for():
    sites = {"home": {"load": series(2), "battery": {"efficiency": 0.9}}}
    best, _ = solve_optimum(district(sites, price=[0.1, 0.3], export_price=0, transformer={"limit_kw": 3}), 10)
    # Each cheap hour has 1 kW to spare, of which 0.81 comes back in the dear one.
    assert best["objective"] == pytest.approx(24 * (3 * 0.1 + 1.19 * 0.3))


@pytest.mark.parametrize(
    "keys",
    [
        {"export_price": 0.0},
        {"export_price": WINDY_NIGHTS - 0.02, "carbon_price_per_kg": 0.1},
        {"export_price": 0.04, "metering": "site"},
        {"export_price": 0.0, "step_minutes": 30, "rules": ["storage_limits"], "shortfall_cost_per_kwh": 0.05},
        {"price": 0.2, "export_price": 0.05, "transformer": {"limit_kw": 1}, "data": {"irradiance": series(900)}},
    ],
    ids=["negative price", "negative export price", "site meters", "no guarantees", "overload of exports"],
)
def test_the_plan_replays_and_no_controller_beats_it(keys):
    problem = district(EVERY_DEVICE, **{"price": WINDY_NIGHTS, "transformer": {"limit_kw": 20}} | keys, test_days=1)
    best, rollout = solve_optimum(problem, 2)
    assert best["objective"] == pytest.approx(best["metrics"]["solver_objective"], abs=1e-5)
    assert max(rollout.history.interventions.values()) == 0
    others = [played(problem, name)[0]["objective"] for name in ("idle", "greedy", "selfish", "tuned_rule")]
    assert best["bound"] <= best["objective"] < min(others)


def test_binary_variables_close_the_gap_that_negative_prices_open():
    sites = {"home": {"load": series(1), "battery": {"efficiency": 0.8}}}
    best, _ = solve_optimum(district(sites, price=WINDY_NIGHTS, export_price=0), 10)
    assert best["objective"] == pytest.approx(best["bound"], rel=2e-4)


def test_the_method_for_large_districts_replays_and_brackets_the_exact_answer(monkeypatch):
    problem = district(EVERY_DEVICE, price=WINDY_NIGHTS, export_price=0, transformer={"limit_kw": 12})
    exact, _ = solve_optimum(problem, 10)
    monkeypatch.setattr(optimum, "_MOST_VARIABLES_FOR_SIMPLEX", 0)
    large, _ = solve_optimum(problem, 10)
    assert large["objective"] == pytest.approx(large["metrics"]["solver_objective"], abs=1e-4)
    assert large["bound"] <= exact["objective"] and exact["bound"] <= large["objective"]
    assert large["objective"] - large["bound"] < 0.05 * (played(problem, "greedy")[0]["objective"] - large["bound"])

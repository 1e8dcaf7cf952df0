import itertools
import pickle

import numpy as np
import pytest
from scipy import optimize

import hmarl
from hmarl.core import solution_cache
from hmarl.core.programme import Infeasible, NoSolution, Programme, Solution
from hmarl.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic

SOLVERS = {
    "linear": lambda matrices, seconds=10: solve_linear(matrices, seconds, gap=0),
    "mixed_integer": lambda matrices, seconds=10: solve_mixed_integer(matrices, seconds, gap=0),
    "quadratic": solve_quadratic,
}
every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HMARL_CACHE", str(tmp_path))


def knapsack(capacity):
    lp = Programme()
    chosen = lp.variables(3, high=1, cost=[-6, -5, -4], integer=True)
    lp.constrain([(1, lp.variables(1)), (np.array([3, 2, 2]), chosen[None])], high=capacity)
    lp.constant = 100
    return lp.matrices()


@every_solver
def test_integers_bounds_and_infeasibility(solve, tmp_path):
    for _ in ("solved", "cached"):
        solution = solve(knapsack(4))
        assert [*solution.values[:3], solution.objective, solution.bound] == pytest.approx([0, 1, 1, 91, 91])
    for cached in tmp_path.iterdir():
        cached.write_bytes(cached.read_bytes()[:50])
    assert solve(knapsack(4)).objective == pytest.approx(91)
    assert solve(knapsack(5)).objective == pytest.approx(89)
    with pytest.raises(Infeasible):
        solve(knapsack(-1))


@every_solver
@pytest.mark.parametrize("cost", [-1, 1])
@pytest.mark.parametrize("extra", ["nothing", "a constraint", "an unused integer", "an integer in a free row"])
def test_the_bound_of_a_linear_programme_is_its_objective(solve, cost, extra):
    lp = Programme()
    x = lp.variables(3, 1, 5, cost=cost)
    if extra == "a constraint":
        lp.constrain([(1, x)], high=9)
    elif extra != "nothing":
        spare = lp.variables(1, 0.5, 3, integer=True)
        if extra == "an integer in a free row":
            lp.constrain([(1, spare)])
    solution, best = solve(lp.matrices()), -15 if cost < 0 else 3
    assert [solution.objective, solution.bound] == pytest.approx([best, best], abs=1e-6)
    assert set(solution.values[3:]) <= {1, 2, 3}


@every_solver
def test_small_random_programmes_agree_with_trying_every_point(solve):
    rng, points = np.random.default_rng(0), np.array(list(itertools.product(range(-1, 3), repeat=3)))
    for _ in range(40):
        cost, matrix, most = rng.integers(-2, 3, 3), rng.integers(-2, 3, (2, 3)), rng.uniform(-5, 3, 2)
        lp = Programme()
        x = lp.variables(3, -1.5, 2.5, cost=cost, integer=True)
        lp.constrain([(0, x[:2]), (matrix, x[None])], high=most)
        feasible = points[(points @ matrix.T <= most).all(axis=1)]
        if len(feasible):
            solution, best = solve(lp.matrices()), (feasible @ cost).min()
            assert [solution.objective, solution.bound] == pytest.approx([best, best], abs=1e-6)
            assert np.isclose(feasible, solution.values).all(axis=1).any()
        else:
            with pytest.raises(Infeasible, match="misses it by"):
                solve(lp.matrices())


@every_solver
def test_a_quadratic_cost_spreads_the_load(solve):
    lp = Programme()
    load = lp.variables(2, cost=[0, 2])
    lp.add_cost(load, square=1)
    lp.equate([(1, load[:1]), (1, load[1:])], 5)
    solution = solve(lp.matrices())
    assert [*solution[load], solution.objective] == pytest.approx([3, 2, 17])
    assert 17 - 1e-5 < solution.bound <= solution.objective

    lp.variables(1, high=1, integer=True)
    with pytest.raises(hmarl.InputError, match="both integer variables and squares"):
        solve(lp.matrices())
    assert solve_linear(lp.matrices(), 10, relax=True).objective == pytest.approx(17)


@every_solver
@pytest.mark.parametrize("kind", ["linear", "integer", "square"])
def test_unbounded_and_infeasible_are_told_apart(solve, kind):
    lp = Programme()
    falling, other = lp.variables(1, cost=-1, integer=kind == "integer"), lp.variables(2, high=1)
    lp.add_cost(other, square=kind == "square")
    lp.constrain([(1, falling), (1, other[None])], low=1)
    with pytest.raises(NoSolution, match="unbounded"):
        solve(lp.matrices())
    lp.constrain([(1, other[:1]), (1, other[1:])], low=3, name="demand")
    with pytest.raises(Infeasible, match=r"demand\[0\]: the nearest misses it by 1 "):
        solve(lp.matrices())


@every_solver
def test_infeasible_says_what_and_when(solve):
    lp = Programme()
    battery = lp.store(8, 1.0, level=(10, 0, 10), charge=(0, 1), discharge=(5, 1), name="battery")
    lp.equate([(10, battery.discharge[:5])], 22)
    with pytest.raises(Infeasible, match=r"battery balance\[4\].* by 1 .*battery level\[5\] = 0") as raised:
        solve(lp.matrices())
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)

    lp = Programme()
    lp.variables((3, 2), [[0], [0], [4]], 3, cost=1)
    with pytest.raises(Infeasible, match=r"variable\[2, 0\] of test_programme.py:\d+ must be at least 4 and at most 3"):
        solve(lp.matrices())

    lp = Programme()
    lp.equate([(2, lp.variables(1, high=5, integer=True))], 3, name="pairs")
    with pytest.raises(Infeasible, match=r"in whole numbers meets pairs\[0\]"):
        solve(lp.matrices())


@every_solver
@pytest.mark.parametrize(
    "numbers",
    [{"cost": np.nan}, {"cost": -np.inf}, {"high": np.nan}, {"low": np.inf}, {"times": 1e18}, {"square": -1}],
    ids=str,
)
def test_a_number_that_solvers_misread_is_refused_by_name(solve, numbers):
    lp, numbers = Programme(), {"cost": 1, "low": 0, "high": 1, "times": 1, "square": 0} | numbers
    x = lp.variables(2, 0, numbers["high"], name="heat")
    lp.add_cost(x, numbers["cost"], numbers["square"])
    lp.constrain([(numbers["times"], x)], low=numbers["low"], name="heat demand")
    with pytest.raises(hmarl.InputError, match=r"heat( demand)?\[0\] has the"):
        solve(lp.matrices())


@pytest.mark.parametrize("solver", ["linear", "mixed_integer"])
@pytest.mark.parametrize("integer", [False, True])
def test_no_time_gives_no_solution_and_stores_nothing(solver, integer, tmp_path):
    rng, lp = np.random.default_rng(0), Programme()
    x, matrix = lp.variables(60, high=1, cost=-rng.random(60), integer=integer), rng.integers(1, 99, (8, 60))
    lp.equate([(0, x[:8]), (matrix, x[None])], matrix.sum(axis=1) // 2)
    with pytest.raises(NoSolution, match="time limit of 0 s"):
        SOLVERS[solver](lp.matrices(), 0)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("proven, expected", [(-np.inf, 89), (np.nan, 89), (None, 89), (-9.5, 90.5)])
def test_a_search_cut_short_still_has_a_finite_bound(proven, expected, monkeypatch):
    solve = optimize.milp

    def cut_short(cost, integrality, **others):
        if integrality.any():
            return optimize.OptimizeResult(status=1, x=np.array([1.0, 0, 0, 0]), fun=-6.0, mip_dual_bound=proven)
        return solve(cost, integrality=integrality, **others)

    monkeypatch.setattr(optimize, "milp", cut_short)
    solution = solve_linear(knapsack(5), 10)  # relaxed, it takes the two light items and a third of the heavy one
    assert [solution.objective, solution.bound] == pytest.approx([94, expected])


def test_answers_that_the_first_release_cached_are_not_trusted(monkeypatch):
    with monkeypatch.context() as release:
        release.setattr(solution_cache, "_VERSION", 1)
        solution_cache.cached_solution(knapsack(4), (10, 0), lambda: Solution(np.zeros(4), 91.0, 100.0))
        assert solve_mixed_integer(knapsack(4), 10, gap=0).bound == 100
    assert solve_mixed_integer(knapsack(4), 10, gap=0).bound == pytest.approx(91)

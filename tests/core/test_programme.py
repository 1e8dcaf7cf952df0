import numpy as np
import pytest

from hmarl.core.programme import Infeasible, Programme
from hmarl.core.solvers import solve_linear, solve_mixed_integer, solve_quadratic

SOLVERS = [lambda matrices: solve_linear(matrices, 10), lambda matrices: solve_mixed_integer(matrices, 10, gap=0)]


def knapsack(capacity):
    lp = Programme()
    chosen = lp.variables(3, high=1, cost=[-6, -5, -4], integer=True)
    lp.constrain([(1, lp.variables(1)), (np.array([3, 2, 2]), chosen[None])], high=capacity)
    lp.constant = 100
    return lp.matrices()


@pytest.mark.parametrize("solve", SOLVERS)
def test_integers_bounds_and_infeasibility(solve, tmp_path, monkeypatch):
    monkeypatch.setenv("HMARL_CACHE", str(tmp_path))
    for _ in ("solved", "cached"):
        solution = solve(knapsack(4))
        assert [*solution.values[:3], solution.objective, solution.bound] == pytest.approx([0, 1, 1, 91, 91])
    for cached in tmp_path.iterdir():
        cached.write_bytes(cached.read_bytes()[:50])
    assert solve(knapsack(4)).objective == pytest.approx(91)
    assert solve(knapsack(5)).objective == pytest.approx(89)
    with pytest.raises(Infeasible):
        solve(knapsack(-1))


def test_a_quadratic_cost_spreads_the_load():
    lp = Programme()
    load = lp.variables(2, cost=[0, 2])
    lp.add_cost(load, square=1)
    lp.equate([(1, load[:1]), (1, load[1:])], 5)
    solution = solve_quadratic(lp.matrices())
    assert [*solution[load], solution.objective] == pytest.approx([3, 2, 17])
    assert 17 - 1e-5 < solution.bound <= solution.objective

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from hmarl.core.programme import Infeasible
from hmarl.design.evaluator import Evaluator
from hmarl.design.rnn import RecurrentPolicy
from hmarl.design.searches import Exhaustive, Genetic, Reinforce
from hmarl.design.spaces import PrunedSpace, UnprunedSpace
from hmarl.design.structure import cascade, hierarchy, working
from hmarl.errors import InputError

FEWER = dict.fromkeys(["pv", "eb", "es"])


@pytest.fixture(scope="module")
def sizer(make_sizer, busy_day):
    return make_sizer(busy_day, devices=FEWER)


def every_order(space):
    return set(map(space.decode, itertools.product(*map(range, space.sizes))))


def solved_afresh(sizer, order):
    try:
        return sizer.size(order).cost
    except Infeasible:
        return math.inf


def test_the_papers_catalogue_has_seven_digits(make_sizer):
    devices = make_sizer({}, case="industrial").devices
    assert PrunedSpace(devices, ["heat", "cooling"]).sizes == [8, 7, 3, 8, 4, 5, 3]
    assert PrunedSpace(devices, ["heat"]).sizes[:4] == [8, 7, 4, 8]


def test_every_pruned_code_feeds_all_its_devices_and_both_demands(sizer):
    orders = every_order(PrunedSpace(sizer.devices, ["heat", "cooling"]))
    for order in orders:
        assert working(order, sizer.devices) == order
        assert {"gb", "hp"} & set(order) and {"ec", "ac"} & set(order)
    assert {("pgu", "gb", "hs", "ac"), ("pgu", "gb", "ac", "hs")} <= orders


def test_the_unpruned_space_holds_every_order_of_every_selection(sizer):
    devices = {name: sizer.devices[name] for name in ("gb", "ac", "hs", "cs")}
    space = UnprunedSpace(devices)
    assert math.prod(space.sizes) == 2**4 * math.factorial(4)
    assert every_order(space) == {order for count in range(5) for order in itertools.permutations(devices, count)}


def test_equivalent_structures_are_solved_once(sizer):
    evaluator = Evaluator(sizer)
    costs = {evaluator.cost(order) for order in [("gb", "ec"), ("ec", "gb"), ("hs", "ac", "gb", "ec")]}
    assert (len(costs), evaluator.structures, evaluator.structures_solved) == (1, 1, 1)


@pytest.mark.parametrize("limits", [{}, {"gb": {"min_capacity": 2000}, "ec": {"max_capacity": 100}}])
def test_a_cost_taken_from_another_structure_is_the_true_cost(make_sizer, busy_day, limits):
    sizer, rng = make_sizer(busy_day, devices=FEWER | {"cs": None} | limits), np.random.default_rng(1)
    evaluator, space = Evaluator(sizer), UnprunedSpace(sizer.devices)
    Exhaustive().run(evaluator, rng)
    assert evaluator.structures_solved < evaluator.structures
    for _ in range(60):
        order = space.decode(rng.integers(space.sizes))
        assert evaluator.cost(order) == pytest.approx(solved_afresh(sizer, order), rel=1e-8)


def test_the_gradient_is_that_of_the_weighted_log_probability():
    sizes, advantages, previous = [3, 2, 4], np.array([1.0, -0.5]), np.array([[0, 1, 2], [2, 0, 3]])
    policy = RecurrentPolicy(sizes, 4, np.random.default_rng(0))

    def sample():
        return policy.sample(previous, np.random.default_rng(1))

    def objective():
        return sum(np.mean(advantages * np.log(step.probabilities[[0, 1], step.digits])) for step in sample())

    for block, gradient in zip(policy.blocks, policy.gradient(sample(), advantages), strict=True):
        for name, weights in block.items():
            for index in np.ndindex(weights.shape):
                before = objective()
                weights[index] += 1e-7
                assert (objective() - before) / 1e-7 == pytest.approx(gradient[name][index], abs=1e-5)
                weights[index] -= 1e-7


@pytest.mark.parametrize("pruned", [True, False])
def test_reinforce_learns_to_draw_cheap_plants(sizer, pruned):
    evaluator, bound = Evaluator(sizer), sizer.size(cascade(sizer.devices), ordered=False).bound
    Reinforce(iterations=100, batch_size=4, learning_rate=0.05, pruned=pruned).run(evaluator, np.random.default_rng(0))
    excess = np.array(evaluator.history) / bound - 1
    assert excess.min() < 0.005
    assert np.median(excess[-40:]) < np.median(excess[:40]) / 4


def test_the_genetic_algorithm_finds_the_best_hierarchical_plant_and_stops(sizer):
    evaluator, layers = Evaluator(sizer), hierarchy(sizer.devices)
    Genetic().run(evaluator, np.random.default_rng(0))
    assert layers[-2:] == ("hs", "cs")
    assert evaluator.best_cost == pytest.approx(sizer.size(layers).cost)
    assert len(evaluator.history) < 50 * 50


def test_a_converter_stands_in_front_of_those_that_draw_its_byproduct(make_sizer, busy_day):
    chp = {"kind": "converter", "input": "gas", "output": "heat", "efficiency": 0.5, "byproduct": "electric"}
    chp |= {"total_efficiency": 0.9, "investment": 1000, "lifespan_years": 20}
    sizer = make_sizer(busy_day, devices={"chp": chp})
    order = cascade(sizer.devices)
    assert order.index("chp") < min(map(order.index, ("es", "eb", "hp")))
    assert sizer.size(order).cost == pytest.approx(sizer.size(order, ordered=False).cost)


def test_a_structure_that_runs_out_of_time_is_not_taken_for_infeasible(sizer):
    evaluator = Evaluator(replace(sizer, time_limit_s=1e-9))
    with pytest.raises(InputError, match=r"budget\.solver_seconds"):
        evaluator.cost(cascade(sizer.devices))
    assert evaluator.structures == evaluator.structures_solved == 0

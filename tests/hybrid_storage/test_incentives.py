"""The rewards: their normalisation, and that a blackout never pays."""

import itertools

import numpy as np
import pytest
from hybrid_storage.cases import problem, random_requests, random_situation, situation, step
from numpy.testing import assert_allclose

from hmarl.envs.hybrid_storage.physics import dispatch_limits, worst_emissions_g


def vertices(most, surplus_kw):
    """The corners of the box of dispatches that satisfy eq. 6, and where its edges cross that plane."""
    draws = np.array([1, -1, 1, -1])
    corners = np.array(list(itertools.product((0, 1), repeat=4))) * most
    slid = [corners + np.eye(4)[k] * draws[k] * (surplus_kw - corners @ draws)[:, None] for k in range(4)]
    points = np.concatenate([corners, *slid])
    return points[(points >= -1e-9).all(1) & (points <= most + 1e-9).all(1) & (points @ draws <= surplus_kw + 1e-9)]


def test_the_local_maximum_equals_brute_force():
    simulator = problem().simulator
    start, plants, compared = random_situation(simulator, 200, np.random.default_rng(0)), simulator.model.plants, 0
    limits, inputs = dispatch_limits(plants, start.state.lead_kwh, start.state.hydrogen_kwh), start.inputs
    worst = worst_emissions_g(plants, limits, inputs.load_kw, inputs.pv_kw)
    for most, load, pv, found in zip(limits, inputs.load_kw, inputs.pv_kw, worst, strict=True):
        if len(points := vertices(most, pv - 10)):
            grid = np.maximum(load + 10 - pv + points @ [1, -1, 1, -1], 0)
            assert found == pytest.approx((55 * pv + points @ [68.66, 86, 1.75, 5] + 53 * grid).max())
            compared += 1
    assert compared > 150


@pytest.mark.parametrize("reward", ["global", "local", "paper"])
def test_normalised_rewards_lie_between_0_and_1_and_a_blackout_gets_0(reward):
    simulator, rng = problem(reward=reward, formulation="two_batts").simulator, np.random.default_rng(0)
    done = simulator.advance(random_situation(simulator, 2000, rng), random_requests(simulator, 2000, rng))
    earned, dark = simulator.rewards(done)["lead"][:, 0], done.outcome.terminated
    assert dark.any() and (earned[dark] == 0).all() and earned.min() > -1e-9 and earned.max() < 1
    implied_worst_g = done.outcome.objective[~dark] / (1 - earned[~dark])
    assert (np.ptp(implied_worst_g) < 1e-6) == (reward != "local")


@pytest.mark.parametrize("reward", ["team", "difference", "shapley"])
def test_a_blackout_costs_each_agent_more_than_a_year_of_running(reward):
    simulator, rng = problem(reward=reward).simulator, np.random.default_rng(0)
    dark = step(simulator, situation(simulator, pv_kw=0, lead_kwh=1, hydrogen_kwh=1), lead=0, hydrogen=0)
    hours = simulator.start(np.arange(simulator.n_rows))
    hours.state = hours.state._replace(lead_kwh=hours.state.lead_kwh / 2)
    requests = random_requests(simulator, len(hours), rng)
    running = simulator.rewards(simulator.advance(hours, requests | {"lead": np.full((len(hours), 1), 30.0)}))
    for name, at_blackout in simulator.rewards(dark).items():
        assert at_blackout.item() < min(running[name].sum(), 0)


@pytest.mark.parametrize("premium", [0, 1])
def test_stored_energy_is_always_worth_something_and_more_when_scarce(premium):
    simulator, shares = problem(scarcity_premium=premium).simulator, np.linspace(0, 1, 101)
    state = situation(simulator, pv_kw=0, lead_kwh=325 * shares, hydrogen_kwh=1000 * shares).state
    for value in simulator.model.stored_value(state).values():
        marginal = np.diff(value[:, 0])
        assert (marginal > 0).all()
        if premium:
            assert (np.diff(marginal) < 0).all()
        else:
            assert_allclose(marginal, marginal[0])

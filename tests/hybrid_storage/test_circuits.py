"""The physics, the formulations and the rules, against the paper's equations."""

import numpy as np
import pytest
from hybrid_storage.cases import problem, random_requests, random_situation, situation, step
from numpy.testing import assert_allclose

import hmarl
from hmarl.algos.problem import Problem
from hmarl.envs.hybrid_storage.bounds import share_range, total_range_kw
from hmarl.envs.hybrid_storage.formulations import FORMULATIONS
from hmarl.envs.hybrid_storage.params import Params
from hmarl.envs.hybrid_storage.physics import dispatch_limits, threshold_efficiency

each_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


def test_a_sunny_hour_by_hand():
    simulator = problem().simulator
    done = step(simulator, situation(simulator, pv_kw=100, lead_kwh=100, hydrogen_kwh=500), lead=50, hydrogen=20)
    assert_allclose([done.state.lead_kwh, done.state.hydrogen_kwh], [[140.5], [507]])
    assert_allclose(done.outcome.costs, [[55 * 100, 68.66 * 50, 1.75 * 20, 53 * 20]])
    assert not done.outcome.terminated[0]


def test_a_dark_hour_by_hand():
    simulator = problem(formulation="alpha").simulator
    done = step(simulator, situation(simulator, pv_kw=0, lead_kwh=100, hydrogen_kwh=500), storage=0.2)
    assert_allclose([done.state.lead_kwh, done.state.hydrogen_kwh], [[92], [498]])
    assert_allclose(done.outcome.costs, [[0, 86 * 8, 5 * 2, 53 * 40]])


def test_two_batts_pays_for_charging_and_discharging_at_once():
    simulator = problem(formulation="two_batts").simulator
    start = situation(simulator, pv_kw=100, lead_kwh=100, hydrogen_kwh=500)
    done = step(simulator, start, lead=(30, 30), hydrogen=(0, 0))
    assert_allclose(done.state.lead_kwh, 100 - 0.19 * 30)
    assert_allclose(done.outcome.costs[0, 1], 30 * (68.66 + 86))
    assert_allclose(done.outcome.flows.waste_kw, 50)


def test_the_threshold_is_the_papers():
    assert threshold_efficiency(Params()) == pytest.approx(0.243, abs=5e-4)
    assert threshold_efficiency(Params(hydrogen_out_g_per_kwh=500)) is None


@each_formulation
def test_balances_close_and_only_empty_stores_cause_a_blackout(formulation):
    simulator, rng = problem(formulation=formulation).simulator, np.random.default_rng(0)
    start = random_situation(simulator, 4000, rng)
    done = simulator.advance(start, random_requests(simulator, 4000, rng))
    flows, inputs, before = done.outcome.flows, start.inputs, start.state
    lead_in, lead_out, hydrogen_in, hydrogen_out = flows.dispatch_kw.T
    assert_allclose(
        inputs.pv_kw + flows.grid_kw + lead_out + hydrogen_out,
        inputs.load_kw + flows.datacentre_kw + flows.waste_kw + lead_in + hydrogen_in,
        atol=1e-9,
    )
    assert_allclose(done.state.lead_kwh, before.lead_kwh + 0.81 * lead_in - lead_out, atol=1e-9)
    assert_allclose(done.state.hydrogen_kwh, before.hydrogen_kwh + 0.35 * hydrogen_in - hydrogen_out, atol=1e-9)
    assert (flows.grid_kw <= inputs.load_kw + 1e-9).all()
    doomed = inputs.pv_kw + before.lead_kwh + np.minimum(before.hydrogen_kwh, 10) < 10 - 1e-6
    assert doomed.any() and (done.outcome.terminated == doomed).all()


@each_formulation
def test_the_request_for_a_result_brings_it_about_again(formulation):
    simulator, rng = problem(formulation=formulation).simulator, np.random.default_rng(1)
    start = random_situation(simulator, 500, rng)
    first = simulator.advance(start, random_requests(simulator, 500, rng))
    again = simulator.advance(start, simulator.model.request_for(first.applied, start))
    assert_allclose(again.outcome.flows.dispatch_kw, first.outcome.flows.dispatch_kw, atol=1e-9)


def allowed(lead_kwh, hydrogen_kwh, pv_kw, released, share):
    """Eqs. 32 to 40 as printed, where `released` is δE and is positive when discharging. Lead is rated 30 kW."""
    hydrogen, lead, slack = share * released, (1 - share) * released, 1e-9
    return (
        (max(-(1000 - hydrogen_kwh) / 0.35, -20) - slack <= hydrogen)
        & (hydrogen <= min(hydrogen_kwh, 10) + slack)
        & (max(-(325 - lead_kwh) / 0.81, -30) - slack <= lead)
        & (lead <= min(lead_kwh, 30) + slack)
        & (10 - pv_kw - slack <= released)
    )


def test_propositions_1_and_2_equal_brute_force():
    simulator = problem(lead_charge_kw=30, lead_discharge_kw=30).simulator
    start = random_situation(simulator, 60, np.random.default_rng(2))
    limits = dispatch_limits(simulator.model.plants, start.state.lead_kwh, start.state.hydrogen_kwh)
    released, shares, compared = np.linspace(-55, 45, 401), np.linspace(0, 1, 501), 0
    for most, *case in zip(limits, start.state.lead_kwh, start.state.hydrogen_kwh, start.inputs.pv_kw, strict=True):
        feasible = allowed(*case, released[:, None], shares)
        low, high = total_range_kw(most, case[2] - 10)
        if case[2] - 10 < low:
            assert not feasible.any()
            continue
        if feasible.any():
            assert_allclose([-high, -low], released[feasible.any(axis=1)][[0, -1]], atol=0.4)
        for row in np.flatnonzero(feasible.any(axis=1))[::7]:
            assert_allclose(share_range(most, -released[row]), shares[feasible[row]][[0, -1]], atol=0.0021)
            compared += 1
        for total in (low, high):
            assert all(allowed(*case, -total, share) for share in share_range(most, total))
    assert compared > 300


def test_repartition_keeps_its_share_when_an_idle_total_must_discharge():
    simulator = problem(formulation="repartition").simulator
    done = step(simulator, situation(simulator, pv_kw=0, lead_kwh=100, hydrogen_kwh=500), storage=(0, 0.3))
    assert_allclose(done.applied["storage"], [[[-7, -3]]])


def test_without_its_rule_the_datacentre_goes_dark_and_the_grid_charges_nothing():
    simulator = problem(rules=["storage_limits"]).simulator
    night = situation(simulator, pv_kw=0, lead_kwh=100, hydrogen_kwh=500)
    assert step(simulator, night, lead=0, hydrogen=-9).outcome.terminated[0]
    with pytest.raises(hmarl.InfeasibleAction, match="solar circuit"):
        step(simulator, night, lead=5, hydrogen=0)


@pytest.mark.parametrize("reserve_kwh, applied_kw", [(599, [0, -6]), (601, [-6, 0])])
def test_our_rules_serve_only_the_datacentre_and_keep_the_reserve(reserve_kwh, applied_kw):
    simulator = problem(rules=["datacentre_only", "keep_reserve"]).simulator
    dusk = situation(simulator, pv_kw=4, lead_kwh=100, hydrogen_kwh=500, reserve_kwh=reserve_kwh)
    applied = step(simulator, dusk, lead=-50, hydrogen=-10).applied
    assert_allclose([applied["lead"].item(), applied["hydrogen"].item()], applied_kw)


def test_optional_observations_follow_the_papers_four_and_stay_in_their_space():
    simulator = problem(observe_time=True, observe_outlook=True).simulator
    start, group = simulator.start(np.arange(simulator.n_rows)), simulator.model.groups["lead"]
    seen, space = start.observe()["lead"][:, 0], group.observation_space()
    named = dict(zip([feature.name for feature in group.features], seen.T, strict=True))
    assert list(named)[:4] == ["load_kw", "pv_kw", "lead_kwh", "hydrogen_kwh"]
    assert ((space.low <= seen) & (seen <= space.high)).all()
    assert_allclose([named["hour_sin"][6], named["season_cos"][182 * 24]], [1, -1], atol=1e-3)
    assert_allclose(named["spare_kw"], (named["pv_kw"] - 30 - named["load_kw"]).clip(0), atol=1e-4)


def test_no_waste_stores_only_the_sun_that_nothing_else_can_use():
    keys = {"rules": ["storage_limits", "datacentre_first", "no_waste"], "split": "test"}
    simulator = Problem.load("hybrid_storage", keys).simulator
    start = simulator.start(np.zeros(3, int))
    start.state.lead_kwh[:], start.state.hydrogen_kwh[:] = 100, 500
    start.inputs.load_kw[:], start.inputs.pv_kw[:] = 30, [35, 45, 100]
    step = simulator.advance(start, simulator.default_requests(3))
    assert_allclose(step.applied["hydrogen"].ravel(), [0, 5, 20])
    assert_allclose(step.applied["lead"].ravel(), [0, 0, 40])
    assert_allclose(step.outcome.flows.waste_kw, 0, atol=1e-9)

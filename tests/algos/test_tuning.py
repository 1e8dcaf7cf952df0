"""The search for a rule's knobs, and a tuned rule in the wrong place."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import toy_problem
from numpy.testing import assert_allclose

from hmarl import InputError, load_policy
from hmarl.algos.knob_search import best_knobs
from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.stored import save_policy
from hmarl.algos.tuning import RulePolicy, RuleSettings, RuleTuner
from hmarl.errors import InputWarning
from hmarl.experiment.training import train
from hmarl.scenario import Controller, Knob

KNOBS = [Knob(-1, 3, 0.25 * index) for index in range(8)]
DEFAULTS = [knob.default for knob in KNOBS]


class Follower(Controller):
    knobs = {"gain": (0, 2), "bias": Knob(-1, 1, 0.5)}  # noqa: RUF012

    def act(self, situation):
        return {"dial": situation.inputs.value * self.knob["gain"][:, None] + self.knob["bias"][:, None]}


def with_controller(controller):
    problem = toy_problem()
    return replace(problem, scenario=replace(problem.scenario, controllers={"follower": controller}))


def cost(problem, policy):
    return play_period(problem.simulator, policy.actor(problem)).objective.sum()


@pytest.mark.parametrize("needle", [[-1] * 8, [3] * 8, [1] * 8, DEFAULTS])
def test_the_smallest_search_finds_the_corners_the_centre_and_the_defaults(needle):
    assert_allclose(best_knobs(lambda values: 1.0 - np.isclose(values, needle).all(axis=1), KNOBS, 5, 1, 0), needle)


def test_knobs_reach_their_ends_exactly_and_the_rest_is_polished():
    def losses(values):
        assert values.min() >= -1 and values.max() <= 3
        return np.square(values[:, :4] - 0.7).sum(axis=1) + (values[:, 4:] != [-1, 3, 3, -1]).sum(axis=1)

    rough, polished = (best_knobs(losses, KNOBS, 64, 1, polish) for polish in (0, 6))
    assert polished[4:].tolist() == [-1, 3, 3, -1]
    assert losses(polished[None]) < 0.02 < losses(rough[None])


def test_knobs_without_effect_keep_their_defaults_and_nan_never_wins():
    assert_allclose(best_knobs(lambda values: np.zeros(len(values)), KNOBS, 10, 3, 2), DEFAULTS)
    assert best_knobs(lambda values: np.where(values[:, 0] < 2, np.nan, values[:, 0]), KNOBS[:1], 5, 1, 0) == 2


def test_hbmes_case2_is_tuned_at_least_as_well_as_all_knobs_at_zero():
    problem = Problem.load("hbmes_case2", {})
    tuned = train(RuleTuner(problem, RuleSettings(controller="tuned_rule", generations=2, polish=2), 0, "cpu"))[0]
    assert cost(problem, tuned) <= cost(problem, RulePolicy("tuned_rule", dict.fromkeys(tuned.knobs, 0.0))) < 1997
    assert cost(problem.on("test"), tuned) < 885  # 92.1% of the gap


def test_fixed_knobs_stay_and_the_seed_does_not_matter():
    problem, settings = with_controller(Follower), RuleSettings(controller="follower", knobs={"bias": 0}, candidates=5)
    assert [train(RuleTuner(problem, settings, seed, "cpu"))[0].knobs for seed in (0, 1)] == [
        {"bias": 0, "gain": 1}
    ] * 2


def test_doubtful_knobs_are_named():
    with pytest.warns(InputWarning, match=r"algos\.a\.knobs\.gain=20 is outside .* 0 to 2"):
        RuleSettings(controller="follower", knobs={"gain": 20}).check(with_controller(Follower), "algos.a")
    for knob in (Knob(2, 1), Knob(0, 1, 5)):
        with pytest.raises(InputError, match="The knob 'gain'"):
            wrong = type("Wrong", (Follower,), {"knobs": {"gain": knob}})
            RuleSettings(controller="follower").check(with_controller(wrong), "algos.a")


def test_a_knob_that_was_added_since_takes_its_default():
    problem = with_controller(Follower)
    assert cost(problem, RulePolicy("follower", {"gain": 0})) == cost(
        problem, RulePolicy("follower", {"gain": 0, "bias": 0.5})
    )


@pytest.mark.parametrize("rule", ["tuned_rule", "schedule"])
def test_a_rule_of_the_house_says_so_on_hbmes(rule, tmp_path):
    house = Problem.load("zero_energy_house", {})
    policy = RulePolicy(rule, dict.fromkeys(house.scenario.controllers[rule].knobs, 1.0))
    policy.made_in(house, {})
    save_policy(policy, tmp_path)
    with pytest.raises(InputError, match="another scenario, zero_energy_house"):
        load_policy(tmp_path).actor(Problem.load("hbmes", {}))

"""`env.reward` is all it takes to train a learner on another reward."""

import functools
import pickle
from dataclasses import replace

import pytest

from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train

SIZES = {"households_peak": {"n_homes": 3}, "hbmes": {"n_buildings": 2}}


@functools.cache
def loaded(scenario):
    problem = Problem.load(scenario, SIZES[scenario])
    return replace(problem, dataset=problem.dataset.shortened(1))


@pytest.mark.parametrize("scenario", SIZES)
@pytest.mark.parametrize("method", ["q_learning", "madacr"])
def test_each_reward_reaches_the_learner(scenario, method):
    weights = set()
    for reward in ("team", "paper", "difference", "shapley"):
        keys = {"env": SIZES[scenario] | {"reward": reward}, "methods": [method], "budget": "smoke"}
        config = run_config(read_scenario(scenario), keys)
        resolved = resolve_method(config, loaded(scenario).varied(reward=reward), method)
        assert resolved.problem.options.reward == reward
        weights.add(pickle.dumps(train(resolved.learner(config))[0].export()[1]))
    # The households paper's reward is the team's.
    assert len(weights) == (3 if scenario == "households_peak" else 4)

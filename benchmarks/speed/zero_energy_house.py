"""How long the paper's tabular learner takes for a year of the house."""

import time

import numpy as np

from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method


def measure() -> list[dict]:
    config = run_config(read_scenario("zero_energy_house"), {"algos": {"q_learning_paper": {"validate_every": 1}}})
    problem = Problem.load(config.scenario, config.env, config.data)
    learner, rng = resolve_method(config, problem, "q_learning_paper").learner(config), np.random.default_rng(0)
    learner.train_round(0, rng)
    began = time.process_time()
    learner.train_round(1, rng)
    what = "A year of tabular Q-learning in zero_energy_house (paper: 180 s)"
    return [{"what": what, "value": time.process_time() - began, "unit": "s", "target": 1.0}]

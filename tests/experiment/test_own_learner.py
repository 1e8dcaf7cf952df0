"""A user's `train(task, seed)` beside the built-in methods."""

import gc
import threading
from types import FunctionType, ModuleType

import numpy as np
import pandas as pd
import pytest
from helpers import TOY_FILE, toy_problem
from toy_variants import crashes, perfect, train

import hmarl
from hmarl.algos.problem import Problem
from hmarl.core.dataset import Period

pytestmark = pytest.mark.usefixtures("no_charts")


def task_of(scenario, out, **keys):
    """Return the task that a run hands out."""
    tasks = []
    hmarl.compare(scenario, [], learners={"mine": lambda task, seed: tasks.append(task)}, out=out, workers=1, **keys)
    return tasks[0]


def test_it_gets_an_entry_a_curve_and_a_trajectory_from_the_command_line(main, tmp_path):
    (tmp_path / "my_learner.py").write_text("from toy_variants import train")
    keys = ("algos.mine.code=my_learner:train", "algos.mine.steps=5", "algos.mine.reward=difference")
    code, text = main(f"+scenario={TOY_FILE}", "methods=[mine,walk]", "out=run", "workers=1", *keys)
    results = hmarl.load_results("run")
    mine, walk = results["methods"]["mine"], results["methods"]["walk"]
    assert code == 0 and "The policy of mine is not stored" in text
    assert (mine["gap_closed"], mine["env_steps"], mine["optimiser_calls"]) == (1, 20, 0)
    assert mine["curve"] == [{"at": 20, "objective": 0, "entropy": 0.5}]
    assert (mine["sees"], mine["commands"]) == ("all observations (2)", "kW (levels)")
    assert (walk["sees"], walk["commands"]) == ("own observation (1)", "kW (continuous)")
    validation = np.abs(toy_problem(split="validation").simulator.period.inputs.value).sum()
    assert (results["validation_bound"], results["methods"]["still"]["validation_objective"]) == (0, validation)
    assert (tmp_path / "run" / "trajectories" / "mine.csv").exists()
    assert "own observation (1)" in repr(results) and "<td>100.0%</td>" in results._repr_html_()


def test_a_function_that_cannot_be_pickled_runs_beside_workers_and_may_store_its_policy(tmp_path):
    lock, seen = threading.Lock(), []

    class Stored:
        __call__ = staticmethod(perfect)

        def save(self, folder):
            (folder / "weights.txt").write_text("mine")

    def local(task, *, seed):
        with lock:
            seen.append((seed, task.validate(perfect).gap_closed))
        return Stored()

    keys = {"learners": {"mine": local, "fatal": "toy_variants:kills_its_process"}, "seed": 7, "workers": 2}
    methods = hmarl.compare(TOY_FILE, ["optimum"], out=tmp_path, **keys)["methods"]
    assert seen == [(7, 1)] and (tmp_path / "policies" / "mine" / "weights.txt").read_text() == "mine"
    assert [name for name, entry in methods.items() if "failed" in entry] == ["fatal"]


def test_a_crash_shows_the_users_traceback_and_is_tried_again(tmp_path, capsys):
    learners = {"mine": crashes, "forgetful": lambda task, seed: None}
    methods = hmarl.compare(TOY_FILE, learners=learners, out=tmp_path, workers=1)["methods"]
    assert "in crashes\n    return 1 / 0" in capsys.readouterr().err
    assert methods["mine"]["failed"] == "ZeroDivisionError: division by zero" and methods["optimum"]["gap_closed"] == 1
    assert "What forgetful returns must be a function" in methods["forgetful"]["failed"]
    methods = hmarl.compare(TOY_FILE, learners=dict.fromkeys(learners, train), out=tmp_path, workers=1)["methods"]
    assert methods["mine"]["gap_closed"] == 1
    with pytest.warns(hmarl.InputWarning, match="has changed since it finished"):
        hmarl.compare(TOY_FILE, learners=dict.fromkeys(learners, crashes), out=tmp_path, workers=1)


@pytest.mark.parametrize(
    "learners, keys, named",
    [
        ({"mine": train}, {"step": 1}, "Did you mean 'algos.mine.steps'"),
        ({"mine": train}, {"seed": 1}, "algos.mine.seed"),
        ({"mine": train}, {"env": {"n_agents": 1}}, "algos.mine.env.n_agents"),
        ({"mine": train}, {"reward": "fair"}, "fair"),
        ({"mine": lambda task: None}, {}, r"must begin with \(task, seed\)"),
        ({"mine": lambda task, seed, rate: None}, {}, "algos.mine.rate is required"),
        ({"mine": 3}, {}, "must be a function"),
        ({"mine": "toy_variants:trian"}, {}, "Did you mean 'train'"),
        ({"mine": "nowhere:train"}, {}, "no module nowhere"),
        ({"mine": "toy_variants.train"}, {}, "module:function"),
        ({"mine": train, "mappo": train}, {}, "built-in method"),
        ({"mine": train, "../up": train}, {}, "letters, digits"),
    ],
)
def test_a_slip_is_refused_before_anything_runs(learners, keys, named, tmp_path):
    with pytest.raises(hmarl.InputError, match=named):
        hmarl.compare(TOY_FILE, learners=learners, algos={"mine": keys}, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def within(kind, *roots):
    found, seen, waiting = [], set(), list(roots)
    while waiting:
        one = waiting.pop()
        if id(one) not in seen and not isinstance(one, type | ModuleType):
            seen.add(id(one))
            found += [one] if isinstance(one, kind) else []
            waiting += one.__closure__ or () if isinstance(one, FunctionType) else gc.get_referents(one)
    return found


def test_a_task_holds_no_test_day(tmp_path):
    task, whole = task_of("hbmes", tmp_path, budget="smoke"), Problem.load("hbmes", {}).dataset.periods
    envs = [task.vector_env(2), task.parallel_env(), task.gym_env()]
    task.validate(lambda seen: dict.fromkeys(seen, 0))
    starts = {split: period.time[0] for split, period in whole.items()}
    assert {period.time[0] for period in within(Period, *envs)} == {starts["train"]}
    assert {period.time[0] for period in within(Period, task)} == {starts["train"], starts["validation"]}
    for key, value in {"split": "test", "actions": "continuous", "n_buildings": 2}.items():
        with pytest.raises(hmarl.InputError, match="A task's environments"):
            task.vector_env(2, **{key: value})


def test_a_series_among_the_env_keys_does_not_reach_the_task():
    load = pd.Series(np.linspace(1, 2, 24 * 60), pd.date_range("2021-03-01", periods=24 * 60, freq="h"))
    problem = Problem.load("district", {"sites": {"shop": {"load": load, "battery": {}}}})
    assert max(map(len, within(pd.Series, problem))) == len(load)
    training = problem.training_only()
    assert training.simulator and max(map(len, within(pd.Series, training))) == 0


def test_steps_and_plans_are_counted_in_every_view(tmp_path):
    task = task_of(TOY_FILE, tmp_path, budget={"name": "few", "env_steps": 100}, reward="shapley")
    single, gym = task.parallel_env(), task.gym_env()
    single.reset(), gym.reset()
    single.step({"dial_0": 0, "dial_1": 2}), gym.step([0, 2])
    task.validate(perfect)
    assert (task.env_steps, task.env_steps_left) == (2, 98)
    task.demonstrations(episodes=3)
    assert (task.env_steps, task.optimiser_calls) == (2 + 3 * 24, 3)


def test_built_in_methods_are_counted_and_learners_keep_to_the_budget(tmp_path):
    def run(name, most):
        budget, algos = {"name": "few", "env_steps": most}, {"q_learning": {"epochs": 10, "episodes": 2}}
        keys = {"learners": {"mine": train}, "algos": algos | {"mine": {"steps": 100}}, "workers": 1}
        return hmarl.compare(TOY_FILE, ["q_learning", "mpc"], budget=budget, out=tmp_path / name, **keys)["methods"]

    free = run("free", None)
    assert free["q_learning"]["env_steps"] >= 10 * 2 * 24
    assert (free["mpc"]["env_steps"], free["mpc"]["optimiser_calls"], free["mpc"]["sees"]) == (
        0,
        48,
        "state, forecasts",
    )
    most = free["q_learning"]["env_steps"] - 5 * 2 * 24
    assert run("held", most)["q_learning"]["env_steps"] == most
    with pytest.warns(hmarl.InputWarning) as caught:
        assert run("over", 399)["mine"]["over_budget"]
    assert "mine took 400 environment steps, more than the budget's 399." in [str(one.message) for one in caught]

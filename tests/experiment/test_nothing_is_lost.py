import json
import signal
from dataclasses import replace

import counting
import filelock
import numpy as np
import pytest
from helpers import TOY_FILE, command, toy_problem

import hmarl
from hmarl.algos.usage import Usage
from hmarl.experiment.training import train


def numbers(results):
    return {name: entry | {"train_seconds": 0} for name, entry in results["methods"].items()}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    return out, hmarl.compare(TOY_FILE, out=out, workers=1)


@pytest.mark.parametrize("fault", ["kill", "kill_in_write"])
def test_a_killed_run_continues_from_its_checkpoint(fault, unbroken, tmp_path):
    arguments, log = (f"+scenario={TOY_FILE}", "out=run", "workers=1"), tmp_path / "rounds"
    assert command(*arguments, cwd=tmp_path, FAULT=fault, ROUNDS_LOG=str(log)).returncode == -signal.SIGKILL
    assert bool(list(tmp_path.rglob("*.partial"))) == (fault == "kill_in_write")
    assert command(*arguments, cwd=tmp_path, ROUNDS_LOG=str(log)).returncode == 0
    assert log.read_text() == "0123345"
    assert numbers(json.loads((tmp_path / "run" / "results.json").read_text())) == numbers(unbroken[1])
    assert not list(tmp_path.rglob("*.partial")) and not (tmp_path / "run" / "checkpoints").exists()


def test_two_workers_give_the_numbers_of_one_and_a_dead_worker_loses_nothing(unbroken, tmp_path):
    arguments = (f"+scenario={TOY_FILE}", "out=run", "workers=2")
    killed = command(*arguments, cwd=tmp_path, FAULT="kill")
    assert killed.returncode == 1 and "worker process was killed" in killed.stdout
    assert command(*arguments, cwd=tmp_path).returncode == 0
    assert numbers(json.loads((tmp_path / "run" / "results.json").read_text())) == numbers(unbroken[1])


def test_a_crash_leaves_the_other_results_and_is_tried_again(unbroken, tmp_path, monkeypatch):
    monkeypatch.setenv("FAULT", "crash")
    methods = hmarl.compare(TOY_FILE, out=tmp_path, workers=1)["methods"]
    assert methods["walk"]["failed"] == "ZeroDivisionError: on cue" and "objective" not in methods["walk"]
    assert methods["optimum"]["gap_closed"] == 1 and "on cue" in (tmp_path / "report.html").read_text()
    monkeypatch.delenv("FAULT")
    assert numbers(hmarl.compare(TOY_FILE, out=tmp_path, workers=1)) == numbers(unbroken[1])


@pytest.mark.parametrize(
    "change, key",
    [
        ({"seed": 1}, "seed"),
        ({"algos": {"walk": {"reward": "difference"}}}, "algos.walk.env.reward"),
        ({"n_agents": 3}, "env.n_agents"),
        ({"methods": ["still"]}, "methods"),
    ],
)
def test_another_configuration_never_overwrites_a_run(unbroken, change, key):
    before = contents(unbroken[0])
    with pytest.raises(hmarl.InputError, match=f"different configuration: {key}"):
        hmarl.compare(TOY_FILE, out=unbroken[0], **change)
    assert contents(unbroken[0]) == before


def test_two_runs_never_share_a_folder(tmp_path):
    with filelock.FileLock(tmp_path / ".lock"), pytest.raises(hmarl.InputError, match="another run"):
        hmarl.compare(TOY_FILE, out=tmp_path)


@pytest.mark.parametrize("name", ["results.json", "config.yaml"])
def test_someone_elses_files_are_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine: 1")
    with pytest.raises(hmarl.InputError, match=name):
        hmarl.compare(TOY_FILE, out=tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"mine: 1"}


def test_an_unwritable_out_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(hmarl.InputError, match="cannot write there"):
        hmarl.compare(TOY_FILE, out=tmp_path / "file" / "run")


def test_the_best_round_is_kept_and_the_curve_reaches_tensorboard(unbroken):
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
    from tensorboard.util.tensor_util import make_ndarray

    out, results = unbroken
    curve = [point["objective"] for point in results["methods"]["walk"]["curve"]]
    assert hmarl.evaluate(TOY_FILE, hmarl.load_policy(out / "policies" / "walk"), split="validation").objective == min(
        curve
    )
    events = EventAccumulator(str(out / "tensorboard" / "walk")).Reload().Tensors("validation/objective")
    np.testing.assert_allclose([make_ndarray(event.tensor_proto) for event in events], curve, rtol=1e-6)


def test_a_worker_ends_when_its_run_is_killed(tmp_path):
    mine = ("methods=[mine]", "algos.mine.code=toy_variants:kills_the_run", "algos.mine.marker=held", "workers=2")
    # The command's output stays open, and this call waits, for as long as the worker lives.
    assert command(f"+scenario={TOY_FILE}", *mine, cwd=tmp_path).returncode == -signal.SIGKILL
    with filelock.FileLock(tmp_path / "held", timeout=60):
        assert not list(tmp_path.rglob("mine.json"))


def test_a_learner_adds_figures_to_its_curve_at_no_cost_in_steps():
    class Reporting(counting.RandomWalk):
        def curve_figures(self, policy, validation):
            self.problem.count(env_steps=5)
            return {"weight": self.weight, "undefined": np.nan}

    learner = Reporting(replace(toy_problem(actions="continuous"), usage=Usage()), counting.Settings(), 0, "cpu")
    last = train(learner)[2][-1]
    assert (last["weight"], last["undefined"], learner.problem.usage.env_steps) == (learner.weight, None, 0)

import json

import pandas as pd
import pytest
from helpers import TOY_FILE, command, required_env

import hmarl
from hmarl.base.catalogue import read_scenario, scenario_files
from hmarl.base.settings import locate
from hmarl.experiment.config import run_config


def test_without_a_scenario_it_lists_them(main):
    code, text = main()
    assert code == 0 and all(name in text for name in scenario_files())


@pytest.mark.parametrize(
    "argument, named",
    [
        ("+scenario=hbems", "Did you mean 'hbmes'"),
        ("env.n_bildings=3", "Did you mean 'env.n_buildings'"),
        ("env.n_buildings=0", "env.n_buildings=0"),
        ("env.n_buildings=1000000", "less than or equal to 1000"),
        ("env.battery_kwh=big", "env.battery_kwh='big'"),
        ("env.battery_kwh=nan", "finite"),
        ("env.comfort_min_c=30", "env.comfort_min_c"),
        ("env.rules=[no_exports]", "no_exports"),
        ("env.reward=fair", "env.reward 'fair'"),
        ("env.episode_steps=99999", "env.episode_steps"),
        ("env=3", "env"),
        ("methods=[madcar]", "Did you mean 'madacr'"),
        ("algos.seeded.noice=1", "algos.seeded.noice"),
        ("algos.seeded.env.battery_kwh=1", "algos.seeded.env.battery_kwh"),
        ("algos.tuned_rule.knobs.margin=1", "margin_c"),
        ("algos.seeded.env.rules=[storage_limits]", "must keep comfort_gate"),
        ("data.load.path=0.10", "0.10"),
        ("budget=fast", "quick"),
        ("sed=1", "Did you mean 'seed'"),
        ("seed=-1", "seed=-1"),
        ("device=gpu", "cuda"),
        ("device=cuda:99", "CUDA devices"),
        ("data.lood.path=x.csv", "data.lood"),
        ("data.load.path=my meter (1).csv", "my meter (1).csv"),
        ("data.load.path=short.csv", "days"),
    ],
)
def test_bad_input_is_named_before_any_training(main, tmp_path, argument, named):
    pd.DataFrame({"time": pd.date_range("2020-01-01", periods=72, freq="h"), "load_kw": 5.0}).to_csv(
        "short.csv", index=False
    )
    code, text = main(*([] if "scenario" in argument else ["+scenario=hbmes"]), argument)
    assert code == 2 and named in text and "Traceback" not in text
    assert not (tmp_path / "runs").exists()


def test_a_users_own_scenario_file_builds_on_a_shipped_one(tmp_path):
    (tmp_path / "conf" / "scenario").mkdir(parents=True)
    (tmp_path / "conf" / "scenario" / "mine.yaml").write_text("defaults: [hbmes, _self_]\nenv: {n_buildings: 2}\n")
    done = command("+scenario=mine", "budget=smoke", "methods=[price_rule]", "env.currency=$", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (out,) = (tmp_path / "runs").iterdir()
    results = json.loads((out / "results.json").read_text())
    assert (results["scenario"], results["unit"], list(results["methods"])) == ("mine", "$", ["greedy", "price_rule"])
    assert list(pd.read_csv(out / "trajectories" / "greedy.csv"))[-1] == "indoor_c_1"


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        (name, budget)
        for name in scenario_files(own=False)
        for budget in dict.fromkeys(["quick", *(read_scenario(name).budgets or ())])
        if budget == "quick" or not name.endswith("_large")
    ],
)
@pytest.mark.filterwarnings("ignore:With env.peak_days=false")
def test_every_shipped_method_is_configured_correctly(name, budget):
    scenario = read_scenario(name)
    methods = [*scenario.methods, *(scenario.algos or {})]
    # Choosing a plant's peak days takes long, and has no bearing on the methods' keys.
    keys = {"budget": budget, "methods": methods, "env": required_env(name) if scenario.code else {"peak_days": False}}
    study = locate(scenario.study, "study")(run_config(scenario, keys))
    assert {method for job in study.jobs() for method in job} == {*methods, "optimum"}


@pytest.mark.parametrize(
    "name, content, named",
    [
        ("hbmes_case2", "defaults: [hbmes]", "Rename it"),
        ("mine", "defaults: [hbmes]\nalgos: {madcar: {rounds: 1}}", "madcar"),
        ("mine", "defaults: [hbmes]\nbudgets: {ful: {}}", "'ful'"),
        ("mine", "defaults: hbmes", "must be a list"),
        ("mine", "env: [", "YAML"),
    ],
)
def test_a_slip_in_a_users_scenario_file_is_named(main, tmp_path, name, content, named):
    (tmp_path / "scenario").mkdir()
    (tmp_path / "scenario" / f"{name}.yaml").write_text(content)
    code, text = main(f"+scenario={name}")
    assert code == 2 and named in text


def test_a_scenario_file_may_be_anywhere_and_saved_as_utf_16(main, tmp_path):
    (tmp_path / "site.YAML").write_text(TOY_FILE.read_text().replace("its target", "its cible é"), "utf-16")
    assert main("+scenario=site.YAML", "methods=[still]", "out=run", "workers=1")[0] == 0
    assert "cible é" in (tmp_path / "run" / "report.html").read_text("utf-8")


def test_help_and_version_speak_of_hmarl(main):
    assert main("--version") == (0, f"hmarl {hmarl.__version__}\n")
    code, text = main("--help")
    assert code == 0 and text.startswith("hmarl trains") and "Powered by Hydra" not in text
    assert {"evaluate", "compare", "load_policy", "benchmark", "__version__"} <= set(dir(hmarl))


def test_keys_are_listed_with_the_scenarios_defaults_and_their_meanings(main):
    keys = hmarl.list_keys("hbmes_case2", ["mpc"]).set_index("key")
    assert list(keys.default[["env.pv_area_m2", "env.battery_kwh", "algos.mpc.history_days"]]) == ["250", "40.0", "5"]
    assert keys.meaning["env.random_start"] == "Begin episodes at random store levels." and "data.load" in keys.index
    for name in scenario_files(own=False):
        if not name.endswith("_large"):
            code, text = main(f"+scenario={name}", "--keys")
            assert code == 0 and "env." in text


def test_a_method_that_does_not_run_need_not_fit_the_site(tmp_path):
    keys = {"budget": "smoke", "workers": 1, "battery_levels": 101, "hydrogen_levels": 51}
    assert list(hmarl.compare("hbmes", ["greedy"], out=tmp_path / "rule", **keys)["methods"]) == ["greedy"]
    with pytest.raises(hmarl.InputError, match=r"algos\.ddqn_setpoint"):
        hmarl.compare("hbmes", ["ddqn_setpoint"], out=tmp_path / "learner", **keys)

"""The share of the gap: where there is none, where the bound is false, and where there is no bound."""

import json

import pytest
from toy_variants import perfect, scenario_file, train

import hmarl
from hmarl.experiment.gap import Yardstick
from hmarl.experiment.wording import label, number
from hmarl.report.sweep import merge_sweep

pytestmark = pytest.mark.usefixtures("no_charts")
FLAT = {"price": {"tariff": 20}}


@pytest.mark.parametrize(
    "baseline, best_plan, bound, share",
    [
        ({"objective": 100}, 60, 60, 0.25),
        ({"objective": -100}, -140, -140, -4.75),
        ({"objective": 100}, 99, 60, 0.25),
        ({"objective": 100}, 100 - 1e-5, 100 - 1e-5, None),
        ({"objective": 100}, 100, 99, None),
        ({"objective": 100}, 105, 60, None),
        ({"objective": 0}, 0, -1e-9, None),
        ({"objective": 1e-3, "parts": {"import": 5000.001, "export": -5000}}, 0, 0, None),
    ],
)
def test_a_gap_within_the_solvers_tolerance_or_remaining_gap_is_none(baseline, best_plan, bound, share):
    yardstick = Yardstick.of(baseline, {"objective": best_plan, "bound": bound})
    assert yardstick.gap_closed({"objective": 90}) == share
    assert ("nothing to gain" in (yardstick.no_gap or "")) == (share is None)


def test_a_flat_tariff_leaves_nothing_to_gain_in_a_run_and_its_sweep(tmp_path, capsys):
    results = hmarl.compare("zero_energy_house", ["schedule", "optimum"], budget="smoke", data=FLAT, out=tmp_path)
    assert [entry["gap_closed"] for entry in results["methods"].values()] == [None] * 3
    assert "nothing to gain" in capsys.readouterr().out and "nothing to gain" in (tmp_path / "report.html").read_text()

    # As the first release stored it.
    stored = json.loads((tmp_path / "results.json").read_text())
    del stored["no_gap"], stored["bound_slack"]
    stored["methods"]["schedule"]["gap_closed"] = -143991.36
    (tmp_path / "results.json").write_text(json.dumps(stored))
    assert merge_sweep(tmp_path).gap_closed_median.isna().all()
    assert "nothing to gain" in (tmp_path / "summary.html").read_text()


def test_a_flat_tariff_leaves_nothing_to_gain_in_evaluate():
    keys = {"actions": "continuous", "split": "validation", "data": FLAT}
    score = hmarl.evaluate("zero_energy_house", lambda seen: {"battery": [1.0]}, **keys)
    assert score.objective > score.baseline and score.gap_closed is None and "nothing to gain" in str(score)


def test_a_method_that_beats_its_bound_is_not_published(main, tmp_path):
    file = scenario_file(tmp_path, "FALSE_BOUND", "algos: {mine: {code: 'toy_variants:train'}}")
    code, text = main(f"+scenario={file}", "methods=[mine]", "out=run", "workers=1")
    mine = hmarl.load_results("run")["methods"]["mine"]
    assert code == 1 and "below the bound" in text
    assert mine["gap_closed"] is None and "objective" not in mine and "below the bound of 4.9999995" in mine["failed"]
    score = hmarl.evaluate(file, perfect)
    assert (score.objective, score.gap_closed) == (None, None) and "below the bound" in score.failed


def test_an_infeasible_plan_says_which_it_was(tmp_path):
    results = hmarl.compare(scenario_file(tmp_path, "INFEASIBLE"), ["mpc"], out=tmp_path / "run", workers=1)
    assert "no plan for the 48 steps from 11 Jan 2021 00:00 (test days)" in results["methods"]["optimum"]["failed"]
    assert "from 11 Jan 2021 00:00" in results["methods"]["mpc"]["failed"]
    assert results["methods"]["still"]["objective"] > 0 and results["bound"] is None


def test_a_scenario_without_an_optimum_is_scored_without_a_bound(tmp_path):
    file = scenario_file(tmp_path, "NO_OPTIMUM")
    results = hmarl.compare(file, learners={"mine": train}, out=tmp_path / "run")
    assert results["bound"] is None and list(results["methods"]) == ["still", "mine"]
    assert (results["methods"]["mine"]["objective"], results["methods"]["mine"]["gap_closed"]) == (0, None)
    assert "There is no bound" in (tmp_path / "run" / "report.html").read_text()
    assert (
        (tmp_path / "run" / "trajectories" / "mine.csv").read_text().startswith("time,error_cost\n2021-01-11T00:00,0")
    )
    score = hmarl.evaluate(file, perfect)
    assert (score.objective, score.bound, score.baseline) == (0, None, results["methods"]["still"]["objective"])
    for method in ("optimum", "mpc", "seeded"):
        with pytest.raises(hmarl.InputError, match="needs an optimiser"):
            hmarl.compare(file, [method], out=tmp_path / method)
    with pytest.raises(hmarl.InputError, match="needs an optimiser"):
        hmarl.demonstrations(file)


@pytest.mark.parametrize(
    "value, text",
    [
        (3.7e-18, "0"),
        (-1e-12, "0"),
        (0.0000234, "0.000023"),
        (0.12345, "0.123"),
        (99.99, "100"),
        (1234567.8, "1,234,568"),
    ],
)
def test_numbers_have_no_exponent(value, text):
    assert number(value) == text


def test_keys_are_worded():
    worded = [label(key, {"atd_c": "deviation (°C)"}) for key in ("atd_c", "peak_import_kw", "cost_per_kwh")]
    assert worded == ["deviation (°C)", "peak import (kW)", "cost per kwh"]

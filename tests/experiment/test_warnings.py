import warnings

import pytest
from helpers import TOY_FILE, command
from toy_variants import perfect, scenario_file

import hmarl

DOUBTS = ["The dials look <odd>.", "The optimiser has its doubts.", "A chart lacks a font."]
pytestmark = pytest.mark.usefixtures("no_charts")


def issued(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call()
    return result, [str(one.message) for one in caught if one.category is hmarl.InputWarning]


def test_each_warning_reaches_the_terminal_once_also_from_a_worker(tmp_path):
    done = command(f"+scenario={scenario_file(tmp_path, 'DOUBTFUL')}", "out=run", "workers=2", cwd=tmp_path)
    assert [(done.stdout + done.stderr).count(text) for text in DOUBTS] == [1, 1, 1]
    assert f"hmarl: warning: {DOUBTS[0]}\n" in done.stderr


def test_each_warning_reaches_python_the_results_and_the_report_also_when_continuing(tmp_path):
    file = scenario_file(tmp_path, "DOUBTFUL")
    for _ in range(2):
        results, messages = issued(lambda: hmarl.compare(file, out=tmp_path / "run", workers=1))
        assert messages == results["warnings"] == hmarl.load_results(tmp_path / "run")["warnings"] == DOUBTS
        page = (tmp_path / "run" / "report.html").read_text()
        assert page.count("The dials look &lt;odd&gt;.") == page.count(DOUBTS[1]) == page.count(DOUBTS[2]) == 1
    assert issued(lambda: hmarl.evaluate(file, perfect))[1] == DOUBTS[:2]


def test_a_warning_made_an_error_stops_the_run_before_it_begins(tmp_path):
    with warnings.catch_warnings(action="error", category=hmarl.InputWarning), pytest.raises(hmarl.InputWarning):
        hmarl.compare(scenario_file(tmp_path, "DOUBTFUL"), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_warning_about_the_scenario_file_itself_belongs_to_the_run(main, tmp_path):
    for folder in ("scenario", "conf/scenario"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "twice.yaml").write_text(f"{TOY_FILE.read_text()}# {folder}")
    _, messages = issued(lambda: main("+scenario=twice", "methods=[still]", "out=run", "workers=1"))
    assert messages == hmarl.load_results("run")["warnings"] and "have the same name" in messages[0]

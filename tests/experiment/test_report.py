import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import hmarl
from hmarl.base.sections import RunView
from hmarl.experiment.folder import write_table
from hmarl.report.overview import opening_sections

HOSTILE = "<script>document.title='run'</script>"

# Loads the report in a frame of the given width, and writes what the browser made of it.
PROBE = """<iframe src="report.html" style="width: %dpx; height: 900px; border: 0"></iframe><pre></pre>
<script>onload = () => {
  const page = frames[0].document, images = [...page.images];
  document.querySelector("pre").textContent = [
    "scripts=" + page.scripts.length, "sideways=" + (page.documentElement.scrollWidth > frames[0].innerWidth),
    "drawn=" + (images.length > 3 && images.every(image => image.naturalWidth > 0)),
    "shown=" + page.body.innerText.includes("<scr" + "ipt>document.title")].join(" ");
}</script>"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, time = tmp_path_factory.mktemp("report"), pd.date_range("2021-06-01", periods=24 * 20, freq="h")
    pd.DataFrame({"time": time, HOSTILE: 6 + np.sin(np.arange(len(time)))}).to_csv(folder / "meter.csv", index=False)
    data = {"load": {"path": str(folder / "meter.csv"), "column": HOSTILE, "unit": "kW"}}
    hmarl.compare("hbmes", ["tuned_rule", "optimum"], budget="smoke", data=data, out=folder / "run", currency="$_$")
    return folder / "run"


def test_the_page_is_self_contained_and_escapes_the_users_text(run):
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert all(target.startswith("data:") for target in re.findall(r'(?:src|href)="([^"]*)"', page))


def test_the_page_has_no_raw_key_and_says_what_methods_see(run):
    page = (run / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"atd_c|import_kwh|\de-\d", re.sub(r'src="[^"]*"', "", page))
    assert "import (kWh)" in page and "the true future" in page


def test_learning_curves_show_the_baseline_the_rule_and_the_bound(run):
    results = hmarl.load_results(run) | {"validation_bound": 1.0}
    methods = results["methods"]
    methods["greedy"]["validation_objective"], methods["tuned_rule"]["validation_objective"] = 3.0, 2.0
    methods["optimum"] |= {"curve": [{"at": 1, "objective": 2.5}], "curve_unit": "rounds"}
    (learning,) = [section for section in opening_sections(RunView(results, {})) if section.title == "Learning"]
    lines = {line.get_label(): line.get_ydata()[0] for line in learning.figure.axes[0].lines}
    assert lines == {"optimum": 2.5, "greedy (baseline)": 3, "tuned_rule": 2, "bound": 1}


@pytest.mark.parametrize("width", [375, 1200])
def test_the_page_in_a_browser(run, width, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        pytest.skip("Chromium is not installed")
    probe = run / f"probe_{width}.html"
    probe.write_text(PROBE % width)
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-sync"]
    flags += ["--disable-component-update", "--allow-file-access-from-files", "--enable-logging=stderr"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    arguments = [browser, *flags, f"--user-data-dir={tmp_path}", "--dump-dom", probe.as_uri()]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=120)
    assert "<pre>scripts=0 sideways=false drawn=true shown=true</pre>" in done.stdout
    assert ":CONSOLE" not in done.stderr


def test_text_in_a_csv_file_is_no_formula(tmp_path):
    write_table(tmp_path / "table.csv", pd.DataFrame({"=name": ["=1+1", "plain"], "value": [-1.5, 2]}))
    assert (tmp_path / "table.csv").read_text() == "'=name,value\n'=1+1,-1.5\nplain,2\n"

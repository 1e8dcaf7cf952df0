import sys

import pytest

from hmarl import run


@pytest.fixture
def main(tmp_path, monkeypatch, capsys):
    """Run the command line in this process, and return its exit code and what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["hmarl", *arguments])
        try:
            run.main()
        except SystemExit as stop:
            return stop.code, "".join(capsys.readouterr())
        return 0, "".join(capsys.readouterr())

    return call


@pytest.fixture
def no_charts(monkeypatch):
    """Drawing takes most of the time of a toy run."""
    monkeypatch.setattr("hmarl.report.page._png", lambda figure: "")
    monkeypatch.setattr("hmarl.experiment.control.credit_section", lambda *_: None)

import importlib
import subprocess
import sys

import pytest

FILES = {
    "losses.py": "SHARE = 0.5\n\ndef unrelated():\n    return 1\n",
    "device.py": (
        "from numba.extending import register_jitable\nimport losses\n\n"
        "@register_jitable\ndef kept(x, offset=0.0):\n    return x * losses.SHARE + offset\n"
    ),
    "records.py": "from typing import NamedTuple\n\nclass State(NamedTuple):\n    first: float\n    second: float\n",
    "physics.py": (
        "from device import kept\nfrom hmarl.base.arrays import kernel\n\n"
        "@kernel\ndef step(state):\n    return later(state.first)\n\n"
        "@kernel\ndef later(x):\n    return kept(x)\n"
    ),
}


@pytest.fixture
def step_after(tmp_path, monkeypatch):
    """Return a function that edits a file, imports all anew, and returns the result and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def step(file="physics.py", old="", new=""):
        if old:
            (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
        try:
            physics, records = importlib.import_module("physics"), importlib.import_module("records")
            return physics.step(records.State(first=8.0, second=2.0)), bool(physics.step.stats.cache_hits)
        finally:
            for name in FILES:
                sys.modules.pop(name.removesuffix(".py"), None)

    return step


def test_a_kernel_is_compiled_again_exactly_when_something_in_it_changes(step_after):
    assert step_after() == (4, False)
    assert step_after() == (4, True)
    assert step_after("losses.py", "return 1", "return 2") == (4, True)
    assert step_after("losses.py", "0.5", "0.25") == (2, False)
    assert step_after("device.py", "x * losses", "x / losses") == (32, False)
    assert step_after("device.py", "offset=0.0", "offset=1.0") == (33, False)
    assert step_after("records.py", "first: float\n    second", "second: float\n    first") == (33, False)
    assert step_after() == (33, True)


def test_a_kernel_in_a_file_that_is_not_imported_runs_a_second_time(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("from hmarl.base.arrays import kernel\n\n@kernel\ndef doubled(x):\n    return 2 * x\n")
    run = "import sys; exec(compile(open(sys.argv[1]).read(), sys.argv[1], 'exec'), (names := {'__name__': 'loose'}))"
    command = [sys.executable, "-c", f"import numpy; {run}; print(names['doubled'](numpy.ones(2)))", script]
    for _ in range(2):
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.stdout.strip() == "[2. 2.]", done.stderr

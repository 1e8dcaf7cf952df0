import runpy

import pytest
from helpers import ROOT, TOY_FILE


@pytest.mark.parametrize(("library", "steps"), [("stable_baselines3", 4096), ("tianshou", 1200), ("torchrl", 600)])
def test_the_example_learns_the_toy_task(library, steps):
    pytest.importorskip(library, reason=f"{library} is not installed; it comes with hmarl[trainers]")
    example = runpy.run_path(str(ROOT / "examples" / "trainers" / f"with_{library}.py"))
    assert example["train_and_score"](TOY_FILE, steps).gap_closed > 0.5

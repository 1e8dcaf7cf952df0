import importlib.util
import os

import pytest
from helpers import ROOT, TOY_FILE


@pytest.mark.parametrize(
    "example, steps, keys",
    [
        ("stable_baselines3", 4096, {}),
        ("tianshou", 1200, {}),
        ("torchrl", 600, {}),
        ("rllib", 2400, {}),
        ("benchmarl", 9216, {"algorithm": "mappo"}),
        ("benchmarl", 1536, {"algorithm": "vdn"}),
        ("benchmarl", 1536, {"algorithm": "qmix"}),
    ],
)
def test_the_example_learns_the_toy_task(example, steps, keys, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)  # Ray's workers import the toy too
    if not importlib.util.find_spec("ray" if example == "rllib" else example):
        pytest.skip(f"{example} is not installed; see docs/trainers.md")
    assert importlib.import_module(f"with_{example}").train_and_score(TOY_FILE, steps, **keys).gap_closed > 0.5

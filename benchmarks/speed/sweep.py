"""A sweep of four seeds on one worker and on two."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_SWEEP = ("-m", "+scenario=zero_energy_house", "methods=[seeded]", "seed=0,1,2,3", "hydra/launcher=joblib")


def _sweep(workers: int) -> tuple[float, list[float]]:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        command = [sys.executable, "-m", "hmarl.run", *_SWEEP, f"hydra.launcher.n_jobs={workers}", f"out={out}"]
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        results = [json.loads(path.read_text()) for path in sorted(Path(out).glob("*/results.json"))]
    return seconds, [entry["objective"] for run in results for entry in run["methods"].values()]


def measure() -> list[dict]:
    (alone_s, alone), (together_s, together) = _sweep(1), _sweep(2)
    what = f"A sweep on two workers against one ({'identical' if alone == together else 'DIFFERENT'} results)"
    return [{"what": what, "value": alone_s / together_s, "unit": "×", "target": "1.7"}]

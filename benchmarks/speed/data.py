"""Time and memory for reading ten years of quarter hours, in a fresh process."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

_READ = """
import resource, sys, time
from hmarl.data import read_series
started = time.process_time()
read_series(sys.argv[1], "power", timezone="Europe/Berlin")
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(time.process_time() - started, peak_mb)
"""


def measure() -> list[dict]:
    time = pd.date_range("2014-01-01", "2024-01-01", freq="15min", tz="Europe/Berlin", inclusive="left")
    energy = pd.Series(np.random.default_rng(0).random(len(time)).round(3), time.tz_localize(None), name="kWh")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "meter.csv"
        energy.to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M", index_label="Zeit")
        output = subprocess.run([sys.executable, "-c", _READ, path], capture_output=True, text=True, check=True)
    seconds, peak_mb = map(float, output.stdout.split())
    what = "Reading ten years of quarter hours"
    return [
        {"what": f"{what}: CPU time", "value": seconds, "unit": "s", "target": 3},
        {"what": f"{what}: peak memory", "value": peak_mb, "unit": "MB", "target": 500},
    ]


if __name__ == "__main__":
    for row in measure():
        print(row)

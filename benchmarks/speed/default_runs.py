"""Each scenario's default command on two cores, with an empty solver cache. The reports stay in runs/default."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from study import REQUIRED_ENV, RUNS

from hmarl.base.catalogue import scenario_files


def _tree_megabytes(pid: int | str) -> float:
    """Return the resident memory of a process and its descendants. Linux only."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = " ".join(path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")).split()
    except OSError:
        return 0.0
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(_tree_megabytes, children))


def _run(scenario: str) -> tuple[float, float]:
    out = RUNS.parent / "default" / scenario
    shutil.rmtree(out, ignore_errors=True)
    command = [sys.executable, "-m", "hmarl.run", f"+scenario={scenario}", f"out={out}", "workers=2"]
    command += [f"env.{key}={value}" for key, value in REQUIRED_ENV.get(scenario, {}).items()]
    with tempfile.TemporaryDirectory() as cache:
        began, peak_mb = time.perf_counter(), 0.0
        process = subprocess.Popen(command, env=os.environ | {"HMARL_CACHE": cache}, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            peak_mb = max(peak_mb, _tree_megabytes(process.pid))
            time.sleep(0.25)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, peak_mb


def measure() -> list[dict]:
    rows = []
    for scenario in scenario_files(own=False):
        seconds, peak_mb = _run(scenario)
        what = f"`+scenario={scenario}` on two cores"
        rows.append({"what": what, "value": seconds, "unit": f"s, {peak_mb:,.0f} MB", "target": "under 300 s"})
    return rows

"""Time `iidf` in each case of plant design, from a cold cache and with its whole-year check."""

import tempfile
import time
from pathlib import Path

from hmarl.base.catalogue import read_scenario
from hmarl.design.cases import CASES
from hmarl.design.study import DesignStudy
from hmarl.experiment.config import run_config
from hmarl.experiment.folder import Workspace


def measure() -> list[dict]:
    rows = []
    for case in CASES:
        study = DesignStudy(run_config(read_scenario("plant_design"), {"methods": ["iidf"], "env": {"case": case}}))
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            metrics = study.run("iidf", Workspace(Path(folder), "iidf"))["metrics"]
            seconds = time.process_time() - began
        what = f"iidf, {case}: {metrics['structures']} distinct structures, {metrics['structures_solved']} solved"
        rows.append({"what": what, "value": seconds, "unit": "s", "target": 30})
    return rows


if __name__ == "__main__":
    for row in measure():
        print(f"{row['what']}: {row['value']:.1f} {row['unit']}")

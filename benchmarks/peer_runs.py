"""Install each peer library from PyPI in a virtual environment of its own, and time it there."""

import json
import os
import subprocess
import venv
from pathlib import Path

from study import DATA

from hmarl.base.catalogue import read_yaml

HERE = Path(__file__).resolve().parent
ENVIRONMENTS = HERE.parent / "runs" / "peers"
PEERS = read_yaml(HERE / "peers" / "peers.yaml")


def measure() -> list[dict]:
    """Return a row for each peer. One that cannot be installed or run gets a row that says why."""
    rows = []
    for name, peer in PEERS.items():
        try:
            value: float | str = rate_of(name)
        except subprocess.CalledProcessError as error:
            value = f"not measured: {error.stderr.strip().splitlines()[-1]}"
        rows.append({"what": peer["what"], "value": value, "unit": peer["unit"]})
    return rows


def rate_of(name: str) -> float:
    """Run a peer's timing script."""
    return float(run_with(name, f"time_{name}.py", *(DATA / path for path in PEERS[name].get("data", ()))))


def run_with(name: str, script: str, *arguments: object) -> str:
    """Run a script of benchmarks/peers in a peer's environment, and return the last line that it prints."""
    return _call(_python_with(name, PEERS[name]["pip"]), HERE / "peers" / script, *arguments).splitlines()[-1]


def _python_with(name: str, installs: list[list[str]]) -> Path:
    folder = ENVIRONMENTS / name
    python, stamp = folder / "bin" / "python", folder / "installed.json"
    if not stamp.exists() or json.loads(stamp.read_text()) != installs:
        venv.create(folder, with_pip=True, symlinks=True)
        for arguments in installs:
            _call(python, "-m", "pip", "install", "--no-compile", *arguments)
        stamp.write_text(json.dumps(installs))
    return python


def _call(*command: object) -> str:
    environment = os.environ | {"PYTHONPATH": str(HERE), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    arguments = [str(part) for part in command]
    return subprocess.run(
        arguments, env=environment, cwd=ENVIRONMENTS, capture_output=True, text=True, check=True
    ).stdout

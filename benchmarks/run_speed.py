"""Time hmarl and its peers in one run, and print the table of docs/performance.md. Use a quiet machine.

    python benchmarks/run_speed.py [AREA ...]

An area is `peers` or the name of a file in benchmarks/speed. The peers are installed on first use, under runs/peers.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

AREAS = {"peers": "peer_runs"} | {
    path.stem: f"speed.{path.stem}" for path in sorted((Path(__file__).parent / "speed").glob("*.py"))
}


def shown(value: object) -> str:
    if not isinstance(value, int | float):
        return str(value)
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 100 else f"{value:.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("areas", nargs="*", metavar="AREA", help=", ".join(AREAS))
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.areas) - set(AREAS):
        parser.error(f"unknown area {sorted(unknown)}; choose from {', '.join(AREAS)}")
    if arguments.here:
        print(json.dumps(importlib.import_module(AREAS[arguments.areas[0]]).measure(), default=float))
        return
    print("| What | Measured | Target |\n| --- | --- | --- |")
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for area in arguments.areas or AREAS:
        # A process for each area, so that none inherits another's memory or warm imports.
        done = subprocess.run(
            [sys.executable, __file__, "--here", area], env=one_thread, stdout=subprocess.PIPE, check=True
        )
        for row in json.loads(done.stdout.splitlines()[-1]):
            print(
                f"| {row['what']} | {shown(row['value'])} {row['unit']} | {shown(row.get('target') or '')} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

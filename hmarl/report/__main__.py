"""`python -m hmarl.report FOLDER`."""

import argparse
from pathlib import Path

from hmarl.errors import InputError
from hmarl.report.sweep import merge_sweep

parser = argparse.ArgumentParser(prog="python -m hmarl.report", description="Merge the runs of a sweep or a benchmark.")
parser.add_argument("folder", type=Path, help="the folder of a sweep or a benchmark, or any folder with runs below it")
try:
    merge_sweep(parser.parse_args().folder.expanduser())
except InputError as error:
    parser.exit(2, f"hmarl: {error}\n")

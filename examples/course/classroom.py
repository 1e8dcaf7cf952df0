"""What the lessons share: their command line, colours, tables and pictures."""

import argparse
import builtins
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_parser = argparse.ArgumentParser(description="A lesson of hmarl's course in credit assignment.", allow_abbrev=False)
_parser.add_argument("--small", action="store_true", help="a quick check of the script; its figures mean nothing")
_parser.add_argument("--out", type=Path, default=Path("runs/course"), help="the folder for the pictures")
# In a notebook, the command line is the kernel's and not ours.
_options = _parser.parse_args([] if hasattr(builtins, "get_ipython") else None)

SMALL = _options.small
SEEDS = range(1 if SMALL else 3)

COLOUR = {
    # Rewards
    "team": "#d55e00",
    "difference": "#0072b2",
    "added_cost": "#009e73",
    "shapley": "#cc79a7",
    "own_bill": "#e69f00",
    # Learners
    "iql": "#8c6d31",
    "vdn": "#56b4e9",
    "qmix": "#6a3d9a",
    "coma": "#882255",
    # What they are measured against
    "rule": "#888888",
    "exact": "#222222",
}
"""Each reward and each learner keeps its colour through the course. Variants of one differ in their line."""


@dataclass(frozen=True)
class Picture:
    """A saved picture. A notebook shows it when it ends a cell."""

    path: Path

    def _repr_png_(self):
        return self.path.read_bytes()


def show(figure, name):
    """Save a figure as course_<name>.png, and return it for a notebook to show."""
    _options.out.mkdir(parents=True, exist_ok=True)
    path = _options.out / f"course_{name}.png"
    figure.savefig(path, dpi=100)
    print(f"Picture: {path}\n")
    return Picture(path)


def spread(values, digits=0):
    """Write the median and the range."""
    median, least, most = (f"{round(f(values), digits) + 0:.{digits}f}" for f in (np.median, np.min, np.max))
    return f"{median} ({least} to {most})"


def plot_seeds(axis, x, values, style="o-", **line):
    """Draw the median of (seeds, points) as a line, and their range as a band."""
    (drawn,) = axis.plot(x, np.median(values, axis=0), style, markersize=4, **line)
    axis.fill_between(x, np.min(values, axis=0), np.max(values, axis=0), color=drawn.get_color(), alpha=0.15, lw=0)


def gap_closed(trained):
    """Return how far a method gets from the scenario's baseline (0) to the optimum (100), on the test days."""
    return 100 * trained.score.gap_closed


def print_table(header, rows):
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()

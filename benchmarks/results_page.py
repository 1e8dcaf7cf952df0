"""Turn the published figures into docs/results.md and its chart."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from figures import Row, median, published
from study import ROOT, Study

import hmarl
from hmarl.base.files import write_text
from hmarl.base.sections import new_figure
from hmarl.experiment.wording import MISSING, label, number, percent

_LEADING_STUDIES = ("district", "citylearn", "credit")
_LOWEST_SHOWN = -0.5
_COLOURS = {"mpc": "#0072b2", "seeded": "#009e73", "tuned_rule": "#e69f00"}


def spread(row: Row, key: str, show: Callable[[float], str] = number) -> str:
    if key not in row["values"]:
        return MISSING
    middle, low, high = map(show, row["values"][key])
    return middle if low == high else f"{middle} ({low} to {high})"


def runs_of(row: Row) -> str:
    return f"{row['runs']}, of which {row['failed']} failed" if row["failed"] else str(row["runs"])


def study_table(study: Study) -> list[list[str]]:
    figures = published(study)
    rows = figures["methods"]
    has_penalties = any(spread(row, "cost") not in (MISSING, spread(row, "objective")) for row in rows.values())
    totals = ["objective", *(["cost"] if has_penalties else [])]
    header = ["method", "sees", "commands", "runs", "gap closed", *(f"{key} ({figures['unit']})" for key in totals)]
    return [[*header, *(label(key, figures.get("labels")) for key in study.metrics)]] + [
        [
            f"`{name}`" + ("" if row["version"] == hmarl.__version__ else f" ({row['version']})"),
            row["sees"] or MISSING,
            row["commands"] or MISSING,
            runs_of(row),
            spread(row, "gap_closed", percent),
            *(spread(row, key) for key in (*totals, *study.metrics)),
        ]
        for name, row in rows.items()
    ]


def claim_row(study: Study, claim: dict[str, Any]) -> list[str]:
    figures = published(study)
    own, rival = (figures["methods"].get(claim.get(key, claim["method"])) for key in ("method", "against"))
    if own is None or rival is None:
        return [study.title, claim["text"], "untested", MISSING]
    if own["failed"] or rival["failed"]:
        held, figure = not own["failed"], "a method failed"
    elif "against" in claim:
        cost, rival_cost = (median(row, "cost" if "cost" in row["values"] else "objective") for row in (own, rival))
        saving = (rival_cost - cost) / abs(rival_cost)
        held = saving >= claim["saving"]
        figure = f"`{claim['method']}` {abs(saving):.1%} {'below' if saving >= 0 else 'above'} `{claim['against']}`"
    else:
        value = median(own, claim["metric"])
        held = claim.get("at_least", -np.inf) <= value <= claim.get("at_most", np.inf)
        figure = f"`{claim['method']}`, {label(claim['metric'], figures.get('labels'))}: {number(value)}"
    return [study.title, claim["text"], figure, "yes" if held else "**no**"]


def overview_row(study: Study) -> list[str]:
    rows = published(study)["methods"]

    def gap(name: str | None) -> str:
        return spread(rows[name], "gap_closed", percent) if name in rows else MISSING

    best = next((name for name, row in rows.items() if row["runs"] > 1), None)
    return [study.title, gap("tuned_rule"), f"`{best}` {gap(best)}" if best else MISSING, gap("mpc"), gap("optimum")]


def markdown(rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def draw_chart(studies: list[Study]) -> None:
    lines = -(-len(studies) // 3)
    figure, axes = new_figure(lines, 3, height_in=2.7 * lines, width_in=11)
    for axis, study in zip(axes.flat, studies, strict=False):
        figures = published(study)
        gaps = {
            name: row["values"]["gap_closed"]
            for name, row in figures["methods"].items()
            if name not in ("optimum", figures["baseline"]) and not row["failed"]
        }
        for position, (name, shares) in enumerate(gaps.items()):
            middle, low, high = 100 * np.maximum(shares, _LOWEST_SHOWN)
            axis.barh(position, middle, color=_COLOURS.get(name, "#aab2ba"))
            axis.plot([low, high], [position] * 2, color="#222222", linewidth=1)
            axis.text(max(high, 0) + 2, position, f"{shares[0]:.0%}", va="center", fontsize=8)
        axis.set_yticks(range(len(gaps)), list(gaps), fontsize=8)
        axis.set_title(textwrap.fill(study.title, 40), fontsize=9)
        axis.set(xlim=(100 * _LOWEST_SHOWN, 120), xticks=[-50, 0, 50, 100])
        axis.invert_yaxis()
    for axis in axes.flat[len(studies) :]:
        axis.set_visible(False)
    figure.supxlabel(
        "share of the gap closed (%): median and range of the seeds; bars are cut off at −50%", fontsize=10
    )
    figure.savefig(ROOT / "docs" / "images" / "gap_closed.png", dpi=100)


def write_page(studies: list[Study]) -> None:
    def place(study: Study) -> list[bool]:
        return [not study.name.startswith(start) for start in _LEADING_STUDIES]

    done = sorted((study for study in studies if published(study)["methods"]), key=place)
    charted = [study for study in done if study.chart]
    draw_chart(charted)
    claims = [claim_row(study, claim) for study in studies for claim in study.claims]
    parts = [
        Path(__file__).with_name("results_introduction.md").read_text(encoding="utf-8"),
        "## Where everything stands\n\nEach cell is the share of the gap closed.\n",
        markdown([["Study", "`tuned_rule`", "Best learner", "`mpc`", "`optimum`"], *map(overview_row, charted)]),
        "![Share of the gap closed by each method](images/gap_closed.png)\n",
    ]
    for study in done:
        figures = published(study)
        facts = f"The study is named `{study.name}`, and its bound is {number(figures['bound'])} {figures['unit']}."
        parts += [f"## {study.title}\n", f"{study.text.strip()} {facts}\n".lstrip(), markdown(study_table(study))]
    parts += [
        "## The papers' claims\n\nThe papers' own data are not public, so each claim is tested on ours. A learner has "
        "the training aids that its page lists, unless its name ends in `_paper`.\n",
        markdown([["Study", "Claim", "Our figure", "Held"], *claims]),
    ]
    if waiting := [f"`{study.name}`" for study in studies if study not in done]:
        parts.append(f"These studies are defined, but have no figures yet: {', '.join(waiting)}.\n")
    write_text(ROOT / "docs" / "results.md", "\n".join(parts))

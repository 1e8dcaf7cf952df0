"""Turn the finished studies into docs/results.md and its chart."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from study import ROOT, Study

from hmarl.base.files import write_text
from hmarl.base.sections import new_figure
from hmarl.report.summary import number, percent

Entries = list[dict[str, Any]]
_LOWEST_SHOWN = -0.5

INTRODUCTION = """\
# Results

Made by `python benchmarks/results.py`, which can be stopped and continued; the studies are in `benchmarks/studies`.
All figures are for test days. A figure with a range is the median and range over the seeds in the `runs` column; a
failed run counts as the worst. Gap closed is 0% at the scenario's baseline and 100% at the bound. The machine had two
AMD EPYC cores and no GPU; [performance.md](performance.md) has the run times. Studies on measured data need the files
that [measured-data.md](measured-data.md) lists.

![Share of the gap closed by each method](images/gap_closed.png)
"""


def values_of(entries: Entries, key: str) -> list[float]:
    """Return one value a run. A failed run has the worst objective, cost and gap."""
    worst = {"objective": math.inf, "cost": math.inf, "gap_closed": -math.inf}
    found = [
        worst[key] if "failed" in entry and key in worst else entry.get(key, entry.get("metrics", {}).get(key))
        for entry in entries
    ]
    return [value for value in found if value is not None]


def median(entries: Entries, key: str) -> float:
    values = values_of(entries, key)
    return float(np.median(values)) if values else math.nan


def spread(entries: Entries, key: str, show: Callable[[float], str] = number) -> str:
    values = values_of(entries, key)
    if not values:
        return "–"
    middle, low, high = (
        show(v) if math.isfinite(v) else "failed" for v in (np.median(values), min(values), max(values))
    )
    return middle if low == high else f"{middle} ({low} to {high})"


def ranked(study: Study) -> dict[str, Entries]:
    return dict(sorted(study.entries().items(), key=lambda item: median(item[1], "objective")))


def study_table(study: Study) -> list[list[str]]:
    methods = ranked(study)
    has_penalties = any(not math.isclose(median(e, "cost"), median(e, "objective")) for e in methods.values())
    columns = ["objective", *(["cost"] if has_penalties else []), *study.metrics]
    rows = [
        [name, str(len(entries)), spread(entries, "gap_closed", percent), *(spread(entries, key) for key in columns)]
        for name, entries in methods.items()
    ]
    return [["method", "runs", "gap closed", *columns], *rows]


def claim_row(study: Study, claim: dict[str, Any]) -> list[str]:
    methods = study.entries()
    if not {claim["method"], claim.get("against", claim["method"])} <= methods.keys():
        return [study.title, claim["text"], "not run", "–"]
    own = methods[claim["method"]]
    if "against" in claim:
        cost, rival = median(own, "cost"), median(methods[claim["against"]], "cost")
        saving = (rival - cost) / abs(rival) if math.isfinite(rival) else math.inf if math.isfinite(cost) else math.nan
        held = saving >= claim["saving"]
        shown = f"{abs(saving):.1%} {'below' if saving >= 0 else 'above'}" if math.isfinite(saving) else None
        figure = f"`{claim['method']}` {shown} `{claim['against']}`" if shown else "a method failed"
    else:
        value = median(own, claim["metric"])
        held = claim.get("at_least", -math.inf) <= value <= claim.get("at_most", math.inf)
        figure = f"`{claim['method']}`: {claim['metric']} {number(value)}"
    return [study.title, claim["text"], figure, "yes" if held else "**no**"]


def overview_row(study: Study, papers_methods: set[str]) -> list[str]:
    methods = ranked(study)
    first = next(iter(methods.values()))[0]

    def cell(name: str | None, named: bool = False) -> str:
        if name not in methods:
            return "–"
        figure = f"{number(median(methods[name], 'objective'))} ({percent(median(methods[name], 'gap_closed'))})"
        return f"`{name}` {figure}" if named else figure

    best = next((name for name in methods if name != "optimum"), None)
    paper = next((name for name in methods if name in papers_methods), None)
    baseline = f"`{first['baseline']}` {number(median(methods[first['baseline']], 'objective'))}"
    return [
        study.title,
        first["unit"],
        baseline,
        cell(paper, True),
        cell("tuned_rule"),
        cell(best, True),
        cell("optimum"),
    ]


def markdown(rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]])


def draw_chart(studies: list[Study]) -> None:
    rows = -(-len(studies) // 3)
    figure, axes = new_figure(rows, 3, height_in=2.7 * rows, width_in=11, sharex=True)
    for axis, study in zip(axes.flat, studies, strict=False):
        methods = {name: e for name, e in ranked(study).items() if name not in ("optimum", e[0]["baseline"])}
        for position, (name, entries) in enumerate(methods.items()):
            gaps, middle = np.clip(values_of(entries, "gap_closed"), _LOWEST_SHOWN, 1), median(entries, "gap_closed")
            colour = {"mpc": "#0072b2", "seeded": "#009e73", "tuned_rule": "#e69f00"}.get(name, "#aab2ba")
            axis.barh(position, 100 * max(middle, _LOWEST_SHOWN), color=colour)
            axis.plot([100 * gaps.min(), 100 * gaps.max()], [position] * 2, color="#222222", linewidth=1)
            label = f"{middle:.0%}" if math.isfinite(middle) else "failed"
            axis.text(100 * max(gaps.max(), 0) + 2, position, label, va="center", fontsize=8)
        axis.set_yticks(range(len(methods)), list(methods), fontsize=8)
        axis.set_title(study.title, fontsize=9, loc="right")
        axis.set(xlim=(100 * _LOWEST_SHOWN, 120), xticks=[-50, 0, 50, 100])
        axis.invert_yaxis()
    for axis in axes.flat[len(studies) :]:
        axis.set_visible(False)
    figure.supxlabel(
        "share of the gap closed (%): median and range of the seeds; bars are cut off at −50%", fontsize=10
    )
    figure.savefig(ROOT / "docs" / "images" / "gap_closed.png", dpi=100)


def write_page(studies: list[Study]) -> None:
    done = [study for study in studies if study.entries()]
    charted = [study for study in done if study.chart]
    draw_chart(charted)
    header = ["Study", "Unit", "Baseline", "The paper's method", "Best simple rule", "Our best method", "Optimum"]
    claims = [claim_row(study, claim) for study in studies for claim in study.claims]
    papers_methods = {claim["method"] for study in studies for claim in study.claims}
    parts = [
        INTRODUCTION,
        "## Where everything stands\n\nThe objective, with the share of the gap closed in brackets.\n",
        markdown([header, *(overview_row(study, papers_methods) for study in charted)]),
        "## The papers' claims\n\nThe papers' own data are not public, so each claim is tested on ours. A learner has "
        "the training aids that its page lists, unless its name ends in `_paper`.\n",
        markdown([["Study", "Claim", "Our figure", "Held"], *claims]),
    ]
    if waiting := [f"`{study.name}`" for study in studies if study not in done]:
        parts.append(f"Not run: {', '.join(waiting)}.\n")
    for study in done:
        first = next(iter(study.entries().values()))[0]
        bound = f"Bound: {number(first['bound'])} {first['unit'] or ''}".strip()
        parts += [f"## {study.title}\n", f"{study.text.strip()} Study `{study.name}`. {bound}.\n".lstrip()]
        parts.append(markdown(study_table(study)))
    write_text(ROOT / "docs" / "results.md", "\n".join(parts))

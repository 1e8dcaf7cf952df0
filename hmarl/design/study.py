"""The study of plant design: each method chooses a plant, which is then run through the whole year."""

import math
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from hmarl.base.arrays import Array
from hmarl.base.sections import RunView, Section
from hmarl.base.settings import build, plain
from hmarl.core.programme import Infeasible, NoSolution
from hmarl.design import report
from hmarl.design.brief import Brief, available_devices
from hmarl.design.cases import CASES, load_year
from hmarl.design.days import DAYS_A_YEAR
from hmarl.design.doubts import slips, unused_keys
from hmarl.design.equipment import THERMAL
from hmarl.design.evaluator import Evaluator, out_of_time
from hmarl.design.methods import kind_of, resolve_search
from hmarl.design.params import Params
from hmarl.design.searches import Exhaustive, Fixed
from hmarl.design.sensitivity import resolved, varied
from hmarl.design.sizing import Plant
from hmarl.design.year import size_for_year
from hmarl.errors import InputError, unknown, warn
from hmarl.experiment.config import RunConfig
from hmarl.experiment.folder import Workspace, write_table
from hmarl.experiment.study import OPTIMUM

_ROUNDING = 1e-10
"""The bound is lowered by this share, so that rounding cannot put an equally good plant under it."""
_NEAR_BEST = 0.005
_CONVERGENCE_POINTS = 50
_SENSITIVITY_KEYS = ("cost", "capacities", "order", "failed")


class DesignStudy:
    parameters = Params
    labels: ClassVar[Mapping[str, str]] = {
        "unmet_kwh": "heat and cooling unmet (kWh)",
        "peak_days": "peak days added",
        "structures": "distinct structures tried",
        "structures_solved": "structures solved",
        "near_best_share": "share of tries within 0.5% of its best",
    }

    def __init__(self, config: RunConfig) -> None:
        if config.method_keys(OPTIMUM):
            raise InputError("algos.optimum has no keys. Its time limit is budget.solver_seconds.")
        self.config, self.params = config, build(Params, config.env, "env")
        _check_removals(config)
        points = varied(self.params)
        available = available_devices(self.params)
        for _, params in points:
            available |= available_devices(params)
        # Before any solving, since a slip of unit is a likely cause if that fails.
        for slip in dict.fromkeys(slip for params in (self.params, *dict(points).values()) for slip in slips(params)):
            warn(slip)
        # Keys for methods that will not run are checked too: a slip there must not pass in silence.
        named = [name for name in dict.fromkeys([*config.methods, *config.user_algos]) if name != OPTIMUM]
        searches = {name: resolve_search(config, name, available) for name in named}
        self.searches = {name: search for name, search in searches.items() if name in config.methods}
        table, time_limit_s = load_year(CASES[self.params.case], config.data), config.budget.solver_seconds
        began = time.monotonic()
        self.brief = Brief.load(self.params, table, time_limit_s)
        self.optimum_seconds = time.monotonic() - began
        self.varied_briefs = [(value, Brief.load(params, table, time_limit_s)) for value, params in points]
        self.unit, self.sources = f"{self.params.currency}/year", table.sources
        doubts = [*self._shortfall(), *unused_keys(self.params, config.data, available)]
        for doubt in doubts:
            warn(doubt)
        self.notes = (*self._notes_on_days(), *table.notes, *doubts)

    def _shortfall(self) -> list[str]:
        _, unmet_kwh = self.brief.optimum
        total_kwh = sum(kwh.sum() for kwh in unmet_kwh.values())
        if self.params.peak_days or not total_kwh:
            return []
        return [
            f"With env.peak_days=false the plants are sized for typical days alone, and the cheapest leaves "
            f"{total_kwh:,.0f} kWh of heat and cooling unmet. Set env.peak_days=true for plants that serve every hour."
        ]

    def _notes_on_days(self) -> list[str]:
        dates, days = self.brief.dates, self.brief.sizer.days
        peaks = "".join(f"; peak day {dates[day]:%d %b %Y}" for day in days.peaks)
        notes = [
            f"Days: {np.count_nonzero(days.weight)} typical of {dates[0]:%d %b %Y} to {dates[-1]:%d %b %Y}{peaks}."
        ]
        if abs(len(dates) - DAYS_A_YEAR) > 1:
            notes.append(
                f"The data are {len(dates)} days, not a year: costs are scaled to a year, unmet demand is not."
            )
        return notes

    def describe(self) -> dict[str, Any]:
        algos = {name: {"kind": kind_of(search), **plain(search)} for name, search in self.searches.items()}
        return {"env": resolved(self.params), "algos": algos}

    def jobs(self) -> list[list[str]]:
        return [[name] for name in (*reversed(self.searches), OPTIMUM)]

    def run(self, method: str, workspace: Workspace) -> dict[str, Any]:
        began, briefs = time.monotonic(), 1 + len(self.varied_briefs)

        def progress_on(index: int) -> Callable[[float], None]:
            return lambda share: workspace.report_progress((index + share) / briefs)

        entry, plant = self._design(method, self.brief, progress_on(0))
        entry |= {"sees": "the design days", "commands": self._commands(method)}
        entry["train_seconds"] = self.optimum_seconds if method == OPTIMUM else time.monotonic() - began
        if plant and method in self.config.methods:
            write_table(workspace.trajectory, plant.table())
        for index, (value, brief) in enumerate(self.varied_briefs, 1):
            point, _ = self._design(method, brief, progress_on(index))
            kept: dict[str, Any] = {key: point[key] for key in _SENSITIVITY_KEYS if key in point}
            entry.setdefault("sensitivity", []).append({"value": value, **kept})
        return entry

    def _commands(self, method: str) -> str:
        if method == OPTIMUM:
            return "sizes, in no order"
        return "sizes" if isinstance(self.searches[method], Fixed) else "structure, sizes"

    def _design(
        self, method: str, brief: Brief, progress: Callable[[float], None]
    ) -> tuple[dict[str, Any], Plant | None]:
        if method == OPTIMUM:
            plant, unmet_kwh = brief.optimum
            return self._entry(brief, plant, unmet_kwh) | {"bound": plant.bound - _ROUNDING * abs(plant.bound)}, plant
        search, evaluator = self.searches[method], Evaluator(brief.sizer, progress)
        search.run(evaluator, np.random.default_rng(self.config.seed))
        if evaluator.best is None:
            return {
                "failed": f"no structure that it tried can serve the {' and '.join(evaluator.demands)} demand"
            }, None
        try:
            plant, unmet_kwh = size_for_year(brief.sizer, evaluator.best, brief.year)
        except Infeasible:
            return {"failed": "its structure cannot serve the year's peaks within the devices' max_capacity"}, None
        except NoSolution as error:
            raise out_of_time(brief.sizer, error) from None
        entry, costs = self._entry(brief, plant, unmet_kwh), np.array(evaluator.history)
        entry["metrics"] |= {
            "evaluations": len(costs),
            "structures": evaluator.structures,
            "structures_solved": evaluator.structures_solved,
        }
        if not isinstance(search, Fixed):
            entry["metrics"]["near_best_share"] = float(np.mean(costs - costs.min() <= _NEAR_BEST * abs(costs.min())))
        if not isinstance(search, Fixed | Exhaustive):
            entry["convergence"] = _convergence(costs, evaluator.solved_history)
        return entry, plant

    def _entry(self, brief: Brief, plant: Plant, unmet_kwh: dict[str, Array]) -> dict[str, Any]:
        totals = {demand: float(unmet_kwh[demand].sum()) for demand in THERMAL}
        short_days = np.flatnonzero(sum(unmet_kwh.values())).tolist()
        return {
            "objective": plant.cost,
            "cost": plant.cost,
            "parts": plant.parts,
            "capacities": {name: plant.capacities.get(name, 0.0) for name, keys in self.params.devices.items() if keys},
            "order": list(plant.order),
            "metrics": {
                "unmet_kwh": sum(totals.values()),
                **{f"unmet_{demand}_kwh": total for demand, total in totals.items()},
                "peak_days": len(plant.days.peaks),
            },
            "unmet_by_day_kwh": {
                f"{brief.dates[day]:%Y-%m-%d}": {demand: float(unmet_kwh[demand][day]) for demand in THERMAL}
                for day in short_days
            },
        }

    def write_extras(self, out: Path) -> None:
        write_table(out / "typical_days.csv", self.brief.sizer.days.table())

    def sections(self, run: RunView) -> list[Section]:
        return report.sections(self.brief, run)


def _check_removals(config: RunConfig) -> None:
    """A misspelt `env.devices.NAME=null` would otherwise leave the device in."""
    catalogue = (config.scenario.env or {}).get("devices", {})
    for name, entry in config.user_env.get("devices", {}).items():
        if entry is None and name not in catalogue:
            raise unknown("device", name, catalogue)


def _convergence(costs: Array, solved: list[int]) -> list[dict[str, Any]]:
    """Return the best cost so far, and the median since the point before. None stands for an infinite cost."""
    points, count = [], 0
    for window in np.array_split(costs, min(len(costs), _CONVERGENCE_POINTS)):
        count += len(window)
        values = {"best": float(costs[:count].min()), "median": float(np.median(window))}
        finite = {key: x if math.isfinite(x) else None for key, x in values.items()}
        points.append({"evaluations": count, "structures_solved": solved[count - 1], **finite})
    return points

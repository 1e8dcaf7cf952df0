"""What a search asks for the cost of a structure. It solves as few programmes as it can, and keeps count."""

import math
from collections.abc import Callable

from hmarl.core.programme import Infeasible, NoSolution
from hmarl.design.equipment import THERMAL
from hmarl.design.sizing import Sizer
from hmarl.design.structure import Order, Wiring, working
from hmarl.errors import InputError

_SAME_COST = 1e-9


def out_of_time(sizer: Sizer, error: NoSolution) -> InputError:
    return InputError(
        f"A plant could not be sized within budget.solver_seconds={sizer.time_limit_s:g} ({error}). "
        "Raise it, or lower env.typical_days."
    )


class Evaluator:
    """Each search gets a new one, so its time and its counts are those of a cold cache."""

    def __init__(self, sizer: Sizer, report_progress: Callable[[float], None] = lambda share: None) -> None:
        self.devices, self.report_progress = sizer.devices, report_progress
        self.demands = [demand for demand in THERMAL if sizer.days.series[demand].any()]
        """The demands that need a device."""
        self.wiring = Wiring(self.devices)
        self.history: list[float] = []
        self.solved_history: list[int] = []
        """For each entry of `history`, how many programmes had been solved by then."""
        self.best: Order | None = None
        self.best_cost = math.inf
        self._sizer = sizer
        self._costs: dict[int, float] = {}
        self._solved: list[tuple[int, int, float]] = []

    @property
    def structures(self) -> int:
        """How many structures were asked for, counting those with the same wiring once."""
        return len(self._costs)

    @property
    def structures_solved(self) -> int:
        return len(self._solved)

    def cost(self, order: Order) -> float:
        """Return the annual cost of the structure's best plant: infinite if it cannot serve the demands."""
        order = working(order, self.devices)
        wiring = self.wiring(order)
        if wiring not in self._costs:
            self._costs[wiring] = self._new_cost(order, wiring)
        cost = self._costs[wiring]
        self.history.append(cost)
        self.solved_history.append(self.structures_solved)
        if cost + _SAME_COST * abs(cost) < self.best_cost:
            self.best, self.best_cost = order, cost
        return cost

    def _new_cost(self, order: Order, wiring: int) -> float:
        if not all(any(demand in self.devices[name].supplies for name in order) for demand in self.demands):
            return math.inf
        # A structure that lies between one already solved and the part of it that was built has that same best plant.
        for offered, built, cost in self._solved:
            if wiring & offered == wiring and wiring & built == built:
                return cost
        try:
            plant = self._sizer.size(order)
            built, cost = self.wiring(plant.order), plant.cost
        except Infeasible:
            built, cost = 0, math.inf
        except NoSolution as error:
            # Unsolved is not infeasible: an infinite cost would also settle every tighter structure.
            raise out_of_time(self._sizer, error) from None
        self._solved.append((wiring, built, cost))
        return cost

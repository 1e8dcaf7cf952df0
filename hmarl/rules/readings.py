"""How a shared rule finds what it needs in any scenario."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from hmarl.base.arrays import Array, ByGroup
from hmarl.core.model import Situation
from hmarl.errors import InputError, unknown

Reading = str | float | Callable[[Situation], Any]
"""A path into the situation such as `"inputs.load_kw"`, a constant, or a function of the situation."""


@dataclass(frozen=True)
class Readings:
    """The readings of one rule, by the name of its argument. Calling it takes them all, in order."""

    rule: str
    sources: tuple[tuple[str, Reading], ...]
    _paths: Any = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        paths = [source for _, source in self.sources if isinstance(source, str)]
        # Rules run in every step, and one call for all the paths is much the quickest.
        object.__setattr__(self, "_paths", attrgetter(*paths) if len(paths) == len(self.sources) > 1 else None)

    @classmethod
    def of(cls, rule: str, **sources: Reading) -> "Readings":
        return cls(rule, tuple(sources.items()))

    def __call__(self, situation: Situation) -> tuple[Any, ...]:
        if self._paths is not None:
            try:
                return self._paths(situation)
            except AttributeError:
                pass  # taken one by one below, which names the wrong path
        return tuple(self._read(argument, source, situation) for argument, source in self.sources)

    def _read(self, argument: str, source: Reading, situation: Situation) -> Any:
        if not isinstance(source, str):
            return source(situation) if callable(source) else source
        try:
            return attrgetter(source)(situation)
        except AttributeError:
            parts = ("state", "inputs")
            paths = [f"{part}.{name}" for part in parts for name in getattr(situation, part)._fields]
            raise InputError(
                f"The rule {self.rule} reads {argument} from {source!r}, which this scenario does not have. Pass "
                f"{argument}= a number, a function of the situation, 'params.NAME', or one of {', '.join(paths)}."
            ) from None


def power_of(group: str, physical: ByGroup, rule: str) -> Array:
    """Return a group's actions. Refuse a group that the scenario lacks, or whose action is more than one power."""
    if group not in physical:
        raise unknown(f"group in the rule {rule}:", group, physical)
    if physical[group].ndim != 2:
        raise InputError(f"The rule {rule} needs one power for each agent, but {group!r} has several entries.")
    return physical[group]

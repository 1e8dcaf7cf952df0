"""The contract between a run and the kind of problem it compares methods on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from hmarl.base.sections import RunView, Section
from hmarl.experiment.config import RunConfig
from hmarl.experiment.folder import Workspace

OPTIMUM = "optimum"
TUNED_RULE = "tuned_rule"


class Study(Protocol):
    """Construction checks every key and reads the data. The object is then copied to worker processes.

    A study may also have `labels`, words for the keys of its metrics. One without an environment has the class
    attribute `parameters`, the `settings` class of its `env.*` keys.
    """

    config: RunConfig
    unit: str
    sources: Mapping[str, Mapping[str, Any]]
    notes: tuple[str, ...]

    def __init__(self, config: RunConfig) -> None: ...

    def describe(self) -> dict[str, Any]:
        """Return the resolved `env` and `algos` keys as JSON types, for config.yaml."""

    def jobs(self) -> list[list[str]]:
        """Return the methods, slowest first, with `optimum` if there is one. Each inner list shares a process."""

    def run(self, method: str, workspace: Workspace) -> dict[str, Any]:
        """Return the method's entry in results.json, without `gap_closed`. The optimum's also has `bound`."""

    def write_extras(self, out: Path) -> None:
        """Write the files that belong to the run as a whole."""

    def sections(self, run: RunView) -> list[Section]:
        """Return the study's own part of the report."""

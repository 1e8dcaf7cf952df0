"""A run's results as an object that prints well."""

from pathlib import Path
from typing import Any

import yaml

from hmarl.base.files import read_json, readable
from hmarl.base.sections import RunView
from hmarl.experiment.gap import Yardstick
from hmarl.report.page import html_fragment
from hmarl.report.summary import score_table, verdict
from hmarl.report.terminal import table_text


class Results(dict[str, Any]):
    """The content of a run's results.json. It is a dict that prints as the run's table, also in a notebook.

    Example:
        ```python
        results = hmarl.load_results("runs/a")
        print(results)
        results["methods"]["tuned_rule"]["gap_closed"]
        ```
    """

    def __repr__(self) -> str:
        return table_text(*self._table_and_sentences())

    def _repr_html_(self) -> str:
        return html_fragment(*self._table_and_sentences())

    def _table_and_sentences(self) -> tuple[list[list[str]], list[str]]:
        run = RunView(self, {})
        return score_table(run), [*verdict(run), *(f"Warning: {text}" for text in self.get("warnings", ()))]


yaml.SafeDumper.add_representer(Results, yaml.SafeDumper.represent_dict)


def read_results(path: Path) -> Results:
    """Read a results.json. Early ones give a share of the gap even where the gap is only the solver's tolerance."""
    results = Results(read_json(path))
    with readable(path):
        yardstick = Yardstick.of_results(results)
        if "no_gap" not in results and yardstick.no_gap:
            results["no_gap"] = yardstick.no_gap
        results["methods"] = {name: yardstick.judged(entry) for name, entry in results["methods"].items()}
        score_table(RunView(results, {}))  # whatever is missing is found here, where the file can be named
    return results

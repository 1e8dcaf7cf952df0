"""Find and read the YAML files that describe scenarios and budgets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from hmarl.base.settings import build, merge, settings
from hmarl.errors import InputError, unknown

_PACKAGE = Path(__file__).parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
"""Inside the package when installed from a wheel, beside it in a clone."""

# Every scenario file is read on import, and the compiled loader is ten times faster.
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

USER_FOLDERS = (Path("conf"), Path())
"""Folders, from the working directory, whose `scenario` folder may hold a user's own files."""


@settings
class ScenarioFile:
    """The keys of a scenario's YAML file."""

    name: str
    summary: str = ""
    code: str | None = None
    """`module:name` of a `Scenario`, for anything with an environment."""
    study: str = "hmarl.experiment.control:ControlStudy"
    baseline: str
    methods: tuple[str, ...]
    env: Mapping[str, Any] | None = None
    data: Mapping[str, Any] | None = None
    algos: Mapping[str, Mapping[str, Any]] | None = None
    budgets: Mapping[str, Mapping[str, Any]] | None = None
    """For a budget, `env` and `algos` keys that are laid over the ones above."""

    def __post_init__(self) -> None:
        for budget, keys in (self.budgets or {}).items():
            if budget not in budget_files():
                raise unknown("name under `budgets`:", budget, budget_files())
            for key in keys.keys() - {"env", "algos"}:
                raise unknown(f"key under budgets.{budget}:", key, ["env", "algos"])


def budget_files() -> dict[str, Path]:
    return {path.stem: path for path in (CONF / "budget").glob("*.yaml")}


def scenario_files(*, own: bool = True) -> dict[str, Path]:
    """Return the shipped scenarios by name, and with `own` the user's too."""
    folders = [*(USER_FOLDERS if own else ()), CONF]
    return {path.stem: path for folder in folders for path in sorted((folder / "scenario").glob("*.yaml"))}


def read_scenario(scenario: str | Path) -> ScenarioFile:
    """Read a scenario by its name, or by the path of its YAML file."""
    path = _find(scenario)
    return build(ScenarioFile, _with_defaults(path, ()) | {"name": path.stem}, f"{path.name}: scenario")


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_text(encoding="utf-8"), _SAFE_LOADER)
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise InputError(f"{path}: cannot be read as YAML ({error}).") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected keys and values.")
    return content


def _find(scenario: str | Path) -> Path:
    if Path(scenario).suffix in (".yaml", ".yml"):
        return Path(scenario).expanduser()
    files = scenario_files()
    if str(scenario) not in files:
        raise unknown("scenario", scenario, files)
    for folder in USER_FOLDERS:
        if (own := folder / "scenario" / f"{scenario}.yaml").is_file():
            refuse_shipped_name(own)
    return files[str(scenario)]


def refuse_shipped_name(path: Path) -> None:
    """A user's file must not lose to a shipped one of the same name in silence."""
    shipped = scenario_files(own=False).get(path.stem)
    if shipped and shipped.read_bytes() != path.read_bytes():
        raise InputError(f"{path} has the name of a scenario that hmarl ships. Rename it.")


def _with_defaults(path: Path, visited: tuple[Path, ...]) -> dict[str, Any]:
    """Follow the file's `defaults` list as Hydra does: beside the file first, then among the known scenarios."""
    if path.resolve() in visited:
        raise InputError(f"{path}: its `defaults` lead back to itself.")
    content, layers = read_yaml(path), []
    defaults = content.pop("defaults", None) or []
    if not isinstance(defaults, list):
        raise InputError(f"{path}: `defaults` must be a list of scenarios, such as [NAME, _self_].")
    for name in defaults:
        if name != "_self_":
            beside = path.with_name(f"{name}.yaml")
            base = beside if beside.is_file() and beside != path else _find(str(name))
            layers.append(_with_defaults(base, (*visited, path.resolve())))
    return merge(*layers, content)

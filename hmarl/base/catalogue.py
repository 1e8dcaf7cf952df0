"""Find and read the YAML files that describe scenarios and budgets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hmarl.base.settings import build, merge, settings
from hmarl.base.yaml_file import read_yaml
from hmarl.errors import InputError, unknown, warn

_PACKAGE = Path(__file__).parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
"""Inside the package when installed from a wheel, beside it in a clone."""

_SUFFIXES = (".yaml", ".yml")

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
    return {path.stem: path for folder in folders for path in _yaml_files(folder / "scenario")}


def read_scenario(scenario: str | Path) -> ScenarioFile:
    """Read a scenario by its name, or by the path of its YAML file."""
    path = scenario_path(scenario)
    return build(ScenarioFile, scenario_keys(path) | {"name": path.stem}, f"{path.name}: scenario")


def scenario_keys(path: Path) -> dict[str, Any]:
    """Return the content of a scenario's file, laid over that of its `defaults`."""
    return _with_defaults(path, ())


def scenario_path(scenario: str | Path) -> Path:
    """Return the file of a scenario that is given by its name or its path."""
    if Path(scenario).suffix.lower() in _SUFFIXES:
        return Path(scenario).expanduser()
    files = scenario_files()
    if str(scenario) not in files:
        raise unknown("scenario", scenario, files)
    own = [path for folder in USER_FOLDERS for path in _yaml_files(folder / "scenario") if path.stem == str(scenario)]
    for path in own:
        refuse_shipped_name(path)
    if len({path.read_bytes() for path in own}) > 1:
        warn(f"{' and '.join(map(str, own))} have the same name. {own[-1]} is used; give a path to choose another.")
    return files[str(scenario)]


def _yaml_files(folder: Path) -> list[Path]:
    """Of files with one name, the one that ends in .yaml comes last, and so wins."""
    found = [path for path in folder.glob("*") if path.suffix.lower() in _SUFFIXES and path.is_file()]
    return sorted(found, key=lambda path: (path.stem, path.suffix == ".yaml", path.suffix))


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
            beside = [file for file in _yaml_files(path.parent) if name in (file.stem, file.name) and file != path]
            base = beside[-1] if beside else scenario_path(str(name))
            layers.append(_with_defaults(base, (*visited, path.resolve())))
    return merge(*layers, content)

"""The command line: `python -m hmarl.run +scenario=NAME [KEY=VALUE ...]`. The only place that starts Hydra."""

import os
import re
import sys
from pathlib import Path
from typing import Any, NoReturn

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hmarl.base.catalogue import CONF, ScenarioFile, read_scenario, read_yaml, refuse_shipped_name, scenario_files
from hmarl.base.files import write_text
from hmarl.base.settings import build
from hmarl.comparison import execute
from hmarl.errors import InputError
from hmarl.experiment.config import run_config
from hmarl.experiment.folder import ERROR_FILE

_FREE_TEXT = re.compile(r"out|env\.currency|data\..*(path|column|unit|timezone|sheet|select.*)")


def main() -> None:
    # Hydra would print a traceback of its own; with this it raises, and the message is ours to show.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    # A user's own rules and scenario code are found in the working directory, also by the `hmarl` command.
    sys.path.append(str(Path.cwd()))
    try:
        arguments = sys.argv[1:]
        if not any(re.match(r"\+*scenario=|--(?!multirun)|-[hc]$", argument) for argument in arguments):
            print(_scenario_list())
            sys.exit(2 if arguments else 0)
        sys.argv[1:] = _for_hydra(arguments)
        hydra.main(str(CONF), "config", version_base="1.3")(_job)()
    except (InputError, HydraException, OmegaConfBaseException) as error:
        _refuse(error)
    except KeyboardInterrupt:
        print(
            "hmarl: interrupted. To continue, run the same command with out= set to the folder above.", file=sys.stderr
        )
        sys.exit(130)


def _job(composed: DictConfig) -> None:
    runtime = HydraConfig.get()
    if runtime.mode != RunMode.MULTIRUN:
        try:
            sys.exit(1 if _execute(composed, {}) else 0)
        except (InputError, OmegaConfBaseException) as error:
            _refuse(error)
    # An exception, unlike an exit, lets Hydra go on with the sweep's other jobs.
    out = Path(runtime.runtime.output_dir)
    try:
        if crashed := _execute(composed, {"out": out, "workers": composed.workers or 1}):
            raise InputError(f"{', '.join(crashed)} crashed.")
        (out / ERROR_FILE).unlink(missing_ok=True)
    except Exception as error:
        message = f"{' '.join(runtime.overrides.task).replace('++', '')}: {error}"
        write_text(out / ERROR_FILE, message)
        raise InputError(f"The job {message}") from error


def _execute(composed: DictConfig, fixed: dict[str, Any]) -> list[str]:
    """Run, and return the methods that crashed."""
    keys: Any = OmegaConf.to_container(composed, resolve=True)
    if "scenario" not in keys:
        raise InputError(f"No scenario was chosen.\n{_scenario_list()}")
    name = HydraConfig.get().runtime.choices["scenario"]
    scenario = build(ScenarioFile, keys.pop("scenario") | {"name": name}, "scenario")
    results = execute(run_config(scenario, keys | fixed))
    return [method for method, entry in results["methods"].items() if entry.get("crashed")]


def _refuse(error: Exception) -> NoReturn:
    print(f"hmarl: {error}", file=sys.stderr)
    sys.exit(2)


def _is_sweep() -> bool:
    return bool({"-m", "--multirun"} & set(sys.argv))


def _scenario_list() -> str:
    lines = [f"  {name:<20}{read_yaml(path).get('summary', '')}" for name, path in scenario_files().items()]
    return "\n".join(["Usage: python -m hmarl.run +scenario=NAME [KEY=VALUE ...]", "", "Scenarios:", *lines])


def _for_hydra(arguments: list[str]) -> list[str]:
    """Spare the user Hydra's `+` and quoting: hmarl checks these keys itself, with better messages."""
    flags, overrides = [], []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if argument.startswith("-") or not equals:
            flags.append(argument)
            continue
        key = key.lstrip("+")
        if key == "scenario":
            overrides += _scenario_overrides(value)
        elif key == "out" and _is_sweep():
            overrides.append(f"hydra.sweep.dir={_quoted(value, always=True)}")
        elif key == "budget" or key.startswith(("hydra", "~")):
            overrides.append(argument)
        else:
            overrides.append(f"++{key}={_quoted(value) if _FREE_TEXT.fullmatch(key) else value}")
    return [*flags, *overrides]


def _scenario_overrides(value: str) -> list[str]:
    names, folders = [], set()
    for choice in value.split(","):
        if not any(flag.startswith(("--config-dir", "-cd")) for flag in sys.argv):
            read_scenario(choice)
            path = scenario_files().get(choice, Path(choice)).expanduser().absolute()
            refuse_shipped_name(path)
            if path.parent.name != "scenario":
                raise InputError(f"{path}: a scenario's file must be in a folder named `scenario`.")
            folders.add(path.parent.parent)
        names.append(Path(choice).stem)
    own = ",".join(_quoted(f"file://{folder}", always=True) for folder in sorted(folders - {CONF.absolute()}))
    return [f"+scenario={','.join(names)}", *([f"hydra.searchpath=[{own}]"] if own else [])]


def _quoted(value: str, *, always: bool = False) -> str:
    """Quote text that Hydra's grammar would refuse or misread, such as `Consumption (kWh)` or `2026_12_18`."""
    if not always:
        try:
            override = OverridesParser.create().parse_override(f"key={value}")
            if _is_sweep() if override.is_sweep_override() else not isinstance(override.value(), int | float):
                return value
        except HydraException:
            pass
    return "'" + re.sub(r"(\\*)('|$)", lambda match: 2 * match[1] + (r"\'" if match[2] else ""), value) + "'"


if __name__ == "__main__":
    main()

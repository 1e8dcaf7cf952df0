"""The command line: `python -m hmarl.run +scenario=NAME [KEY=VALUE ...]`. The only place that starts Hydra."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

import hmarl
from hmarl.base.catalogue import (
    CONF,
    ScenarioFile,
    read_scenario,
    read_yaml,
    refuse_shipped_name,
    scenario_files,
    scenario_keys,
    scenario_path,
)
from hmarl.base.files import write_text
from hmarl.base.settings import build
from hmarl.comparison import Interrupted, execute
from hmarl.errors import InputError, InputWarning, warn
from hmarl.experiment.config import RunConfig, run_config
from hmarl.experiment.folder import ERROR_FILE, unused_name
from hmarl.experiment.keys import list_keys
from hmarl.experiment.warned import held_back
from hmarl.report.terminal import print_table

_FREE_TEXT = re.compile(
    r"out|env\.(currency|schema)|algos\..*\.code|(data\..*|env\..*\.)(path|column|unit|timezone|sheet|table|select.*)"
)
_DOUBTS = "warnings_from_reading"
"""The key under which the warnings about a user's scenario file travel with its content to each job."""
_USAGE = "Usage: python -m hmarl.run +scenario=NAME [KEY=VALUE ...]"
_HELP = """\
hmarl trains methods on a building-energy scenario, and scores them against a known optimum.

{scenarios}

Keys:
  methods=[a,b]       What to run, by default the scenario's list
  budget=quick        How long to train: smoke, quick, standard or full
  seed=0              The learners' seed
  out=FOLDER          Where to write. The same command continues an interrupted run there
  workers=N           How many methods run side by side, by default one for each core
  device=cpu          cpu or cuda
  env.KEY=VALUE       A parameter of the scenario, such as env.step_minutes=30
  data.NAME.path=FILE A series of your own, such as data.load.path=meter.csv
  algos.M.KEY=VALUE   A setting of the method M
  algos.M.code=F:G    Enter the function G(task, seed) in F.py as the learner M

Options:
  --keys              List the scenario's keys with their defaults and meanings, and those of methods=[...]
  -m, --multirun      Sweep over lists such as seed=0,1,2. python -m hmarl.report FOLDER then merges the runs
  --version           Show hmarl's version
  -h, --help          Show this text. --hydra-help shows the further options of Hydra, which reads the keys"""


def main() -> None:
    # Hydra would print a traceback of its own; with this it raises, and the message is ours to show.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    arguments = sys.argv[1:]
    try:
        with _users_view(Path.cwd()):
            if _answer_question(arguments):
                return
            if not any(re.match(r"\+*scenario=|--(?!multirun)|-c$", argument) for argument in arguments):
                print(_scenario_list())
                sys.exit(2 if arguments else 0)
            if _is_sweep() and not any(re.match(r"\+*(out|hydra\.sweep\.dir)=", argument) for argument in arguments):
                arguments.append(f"out={unused_name('sweep')}")
            sys.argv[1:] = _for_hydra(arguments)
            hydra.main(str(CONF), "config", version_base="1.3")(_job)()
    except (InputError, HydraException, OmegaConfBaseException) as error:
        _refuse(error)
    except KeyboardInterrupt as stop:
        # In a sweep `out` is the folder of the whole sweep, and not that of the job which was interrupted.
        if isinstance(stop, Interrupted) and not _is_sweep() and _value("out", arguments) is None:
            arguments.append(f"out={stop.out}")
        print(f"hmarl: interrupted. To continue, run:\n  python -m hmarl.run {_typed(arguments)}", file=sys.stderr)
        sys.exit(130)


def _answer_question(arguments: list[str]) -> bool:
    """Print the version, the help or a scenario's keys, if that is what was asked."""
    scenario, wants_help = _value("scenario", arguments), bool({"-h", "--help"} & set(arguments))
    if "--version" in arguments:
        print(f"hmarl {hmarl.__version__}")
    elif scenario and (wants_help or "--keys" in arguments):
        keys = list_keys(scenario, re.findall(r"[\w-]+", _value("methods", arguments) or ""))
        listed = ", ".join(read_scenario(scenario).methods)
        print_table([list(keys), *keys.to_numpy().tolist()], [f"Methods: {listed}. Add methods=[NAME] for their keys."])
    elif wants_help:
        print(_HELP.format(scenarios=_scenario_list()))
    elif "--keys" in arguments:
        raise InputError(f"--keys needs a scenario.\n{_scenario_list()}")
    else:
        return False
    return True


def _value(key: str, arguments: list[str]) -> str | None:
    pairs = (argument.lstrip("+").partition("=") for argument in reversed(arguments))
    return next((value for name, equals, value in pairs if name == key and equals), None)


def _typed(arguments: list[str]) -> str:
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)


@contextlib.contextmanager
def _users_view(working_directory: Path) -> Iterator[None]:
    """Find a user's own code in the working directory, and show an `InputWarning` without a line of ours."""
    if str(working_directory) not in sys.path:
        sys.path.append(str(working_directory))
    usual = warnings.formatwarning

    def formatted(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
        if issubclass(category, InputWarning):
            return f"hmarl: warning: {message}\n"
        return usual(message, category, *place, **more)

    warnings.formatwarning = formatted
    try:
        yield
    finally:
        warnings.formatwarning = usual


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
        # A launcher may have moved this job to another process.
        with _users_view(Path(runtime.runtime.cwd)):
            broken = _execute(composed, {"out": out, "workers": composed.workers or 1})
        if broken:
            raise InputError(" ".join(broken))
        (out / ERROR_FILE).unlink(missing_ok=True)
    except Exception as error:
        message = f"{' '.join(runtime.overrides.task).replace('++', '')}: {error}"
        write_text(out / ERROR_FILE, message)
        raise InputError(f"The job {message}") from error


def _execute(composed: DictConfig, fixed: dict[str, Any]) -> list[str]:
    """Run, and return a sentence for each method that crashed or passed the bound."""
    keys: Any = OmegaConf.to_container(composed, resolve=True)
    if "scenario" not in keys:
        raise InputError(f"No scenario was chosen.\n{_scenario_list()}")
    name = HydraConfig.get().runtime.choices["scenario"]
    scenario = keys.pop("scenario") | {"name": name}

    def configure() -> RunConfig:
        for doubt in scenario.pop(_DOUBTS, ()):
            warn(doubt)
        return run_config(build(ScenarioFile, scenario, "scenario"), keys | fixed)

    return [
        f"{method} failed: {entry['failed'].rstrip('.')}."
        for method, entry in execute(configure)["methods"].items()
        if entry.get("crashed") or entry.get("below_bound")
    ]


def _refuse(error: Exception) -> NoReturn:
    print(f"hmarl: {error}", file=sys.stderr)
    sys.exit(2)


def _is_sweep() -> bool:
    return bool({"-m", "--multirun"} & set(sys.argv))


def _scenario_list() -> str:
    lines = [f"  {name:<20}{read_yaml(path).get('summary', '')}" for name, path in scenario_files().items()]
    return "\n".join([_USAGE, "", "Scenarios:", *lines])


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
            overrides.append(_scenario_override(value))
        elif key == "out" and _is_sweep():
            overrides.append(f"hydra.sweep.dir={_quoted(value, always=True)}")
        elif key == "budget" or key.startswith(("hydra", "~")):
            overrides.append(argument)
        else:
            overrides.append(f"++{key}={_quoted(value) if _FREE_TEXT.fullmatch(key) else value}")
    return [*flags, *overrides]


def _scenario_override(value: str) -> str:
    """Hand Hydra the content of a user's own files, since it reads only UTF-8 files that end in .yaml."""
    names = []
    for choice in value.split(","):
        if not any(flag.startswith(("--config-dir", "-cd")) for flag in sys.argv):
            doubts: list[str] = []
            with held_back(doubts):
                read_scenario(choice)
                keys = scenario_keys(path := scenario_path(choice))
            refuse_shipped_name(path)
            if path.stem in names:
                raise InputError(f"scenario={value}: two of these are named {path.stem}.")
            if path.stem not in scenario_files(own=False):
                ConfigStore.instance().store(group="scenario", name=f"{path.stem}.yaml", node=keys | {_DOUBTS: doubts})
        names.append(Path(choice).stem)
    return f"+scenario={','.join(map(_quoted, names))}"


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

"""Continue a stored run with the settings that it began with, although hmarl's defaults may have changed since."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from hmarl.base.catalogue import ScenarioFile, read_scenario, scenario_files
from hmarl.base.settings import locate, merge
from hmarl.errors import InputError
from hmarl.experiment.config import RunConfig
from hmarl.experiment.folder import differences, other_run, stored_config
from hmarl.experiment.own import OWN
from hmarl.experiment.study import Study


def open_study(config: RunConfig) -> Study:
    """Check the keys and read the data. If `out` holds a run, its settings fill in for all that the user left open."""
    stored = stored_config(config.out) if config.out else None
    if stored is None or stored.get("scenario") != config.scenario.name:
        return _study(config)
    chosen = _chosen(config)
    study = None
    # A key that was set then and is left out now asks for another run, which the folder will refuse.
    if set(stored.get("chosen", ())) <= set(_dotted(chosen)):
        study = _with_stored_settings(config, stored, chosen)
    study = study or _study(config)
    _refuse_added_keys(study, stored, chosen)
    return study


def chosen_keys(config: RunConfig) -> list[str]:
    """Return the keys that the user set, on the command line or in a scenario file of their own."""
    return list(_dotted(_chosen(config)))


def _study(config: RunConfig) -> Study:
    return locate(config.scenario.study, "study")(config)


def _with_stored_settings(config: RunConfig, stored: Mapping[str, Any], chosen: Mapping[str, Any]) -> Study | None:
    """Return None if the stored settings do not go with the user's, whose own error is then the clearer one."""
    algos = {
        name: merge(keys, chosen.get("algos", {}).get(name, {}))
        for name, keys in stored.get("algos", {}).items()
        if keys.get("kind") != OWN
    }
    methods = config.methods if "methods" in chosen else (*stored.get("methods", ()), *config.entered)
    own_env, stored_env = chosen.get("env", {}), stored.get("env", {})
    # Keys that the scenario's file has gained since were at the code's defaults then.
    env = {key: value for key, value in config.default_env.items() if key in stored_env or key in own_env}
    config = replace(config, methods=tuple(dict.fromkeys(methods)), stored_algos=algos, stored_env=env)
    try:
        study = _study(config)
        today = study.describe()["env"]
        changed = {
            key: merge({key: value}, own_env)[key]
            for key, value in stored_env.items()
            if any(differences(value, today.get(key), f"env.{key}"))
            and (key not in own_env or isinstance(own_env[key], Mapping))
        }
        return _study(replace(config, stored_env=env | changed)) if changed else study
    except InputError:
        return None


def _refuse_added_keys(study: Study, stored: Mapping[str, Any], chosen: Mapping[str, Any]) -> None:
    """A setting that the stored run does not list is passed over when the two are compared, unless the user set it."""
    now = study.describe()
    sections = {"env": (stored.get("env", {}), now["env"], chosen.get("env", {}))}
    for name in stored.get("algos", {}).keys() & now["algos"].keys():
        sections[f"algos.{name}"] = (stored["algos"][name], now["algos"][name], chosen.get("algos", {}).get(name, {}))
    for prefix, (old, new, own) in sections.items():
        for key in sorted((own.keys() & new.keys()) - old.keys()):
            raise other_run(study.config.out, f"{prefix}.{key} is not set there and {new[key]!r} here")


def _chosen(config: RunConfig) -> dict[str, Any]:
    scenario, budget = config.scenario, config.budget.name
    shipped = [read_scenario(path) for path in scenario_files(own=False).values()]
    family = [_keys(file, budget) for file in shipped if (file.code, file.study) == (scenario.code, scenario.study)]
    typed = {"env": config.user_env, "algos": config.user_algos}
    return merge(_unlike(_keys(scenario, budget), family), typed, {"methods": True} if config.methods_given else {})


def _keys(file: ScenarioFile, budget: str) -> dict[str, Any]:
    keys = {"methods": file.methods, "env": file.env or {}, "algos": file.algos or {}}
    return merge(keys, (file.budgets or {}).get(budget, {}))


def _unlike(keys: Mapping[str, Any], shipped: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the keys whose values no shipped file has. A user's file is known only merged with those it builds on."""
    own = {}
    for key, value in keys.items():
        others = [file[key] for file in shipped if key in file]
        if isinstance(value, Mapping):
            if inner := _unlike(value, [other for other in others if isinstance(other, Mapping)]):
                own[key] = inner
        elif value not in others:
            own[key] = value
    return own


def _dotted(keys: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in keys.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [f"{prefix}{key}"]

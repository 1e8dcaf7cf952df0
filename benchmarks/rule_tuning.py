"""Check that a much longer search for a rule's knobs finds nothing notably better than the scenario's own.

    python benchmarks/rule_tuning.py [SCENARIO ...] [--wider 5] [--longer 2]

It prints both searches' objectives on the days that they tune on, and what the longer one adds to the default one's
saving against the baseline.
"""

import argparse
from dataclasses import replace

from study import REQUIRED_ENV

from hmarl.algos.problem import Problem
from hmarl.algos.scoring import play_period
from hmarl.algos.tuning import RuleSettings
from hmarl.base.catalogue import read_scenario, scenario_files
from hmarl.experiment.config import RunConfig, run_config
from hmarl.experiment.methods import Method, resolve_method
from hmarl.experiment.training import train


def objective(config: RunConfig, method: Method, days: Problem) -> float:
    policy = train(method.learner(config))[0]
    return float(play_period(days.simulator, policy.actor(days)).objective.sum())


def check(scenario: str, wider: int, longer: int) -> None:
    config = run_config(read_scenario(scenario), {"env": REQUIRED_ENV.get(scenario)})
    problem = Problem.load(config.scenario, config.env, config.data)
    for name, controller in problem.scenario.controllers.items():
        if not controller.knobs:
            continue
        method, days = resolve_method(config, problem, name), problem.on(controller.tuned_on)
        own = method.settings
        assert isinstance(own, RuleSettings)
        larger = replace(
            own, candidates=own.candidates * wider, generations=own.generations * longer, polish=own.polish * longer
        )
        baseline, default, best = (
            objective(config, each, days)
            for each in (
                resolve_method(config, problem, config.scenario.baseline),
                method,
                replace(method, settings=larger),
            )
        )
        print(
            f"{scenario} {name}: {default:,.2f} by default and {best:,.2f} at length, "
            f"which adds {(default - best) / (baseline - default):.2%} to the saving",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenarios", nargs="*", help="by default, all that ship with an environment")
    parser.add_argument("--wider", type=int, default=5, help="the factor on the candidates")
    parser.add_argument("--longer", type=int, default=2, help="the factor on the generations and the polishing")
    arguments = parser.parse_args()
    for scenario in arguments.scenarios or [name for name in scenario_files(own=False) if read_scenario(name).code]:
        check(scenario, arguments.wider, arguments.longer)


if __name__ == "__main__":
    main()

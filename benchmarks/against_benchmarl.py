"""Train hmarl's VDN and QMIX and BenchMARL's on the same task, for the same number of steps and updates.

    python benchmarks/against_benchmarl.py [--scenario district_small] [--split validation] [--seeds 0 1 2]

BenchMARL must be installed; docs/trainers.md says how. It has none of hmarl's training aids but random starts, so the
others are off here, and both libraries' last policies are scored. One difference remains: hmarl shares a network
within a group where BenchMARL has one for each agent.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import hmarl
from hmarl.algos.kinds import KINDS
from hmarl.algos.problem import Problem
from hmarl.base.settings import locate

sys.path.insert(0, str(Path(__file__).parents[1] / "examples" / "trainers"))
import with_benchmarl

ENV = {"actions": "discrete", "reward": "team"}
ENVIRONMENTS, ROUNDS, ROUND_STEPS, BATCH, GAMMA, TARGET_RATE = 64, 6, 96, 256, 0.8, 0.04
FIRST_EPSILON, LAST_EPSILON = 0.4, 0.05
STEPS = ENVIRONMENTS * ROUNDS * ROUND_STEPS


def ours(scenario: str, kind: str, seed: int, learning_rate: float) -> object:
    settings_class = locate(KINDS[kind], "kind")
    settings = settings_class(
        environments=ENVIRONMENTS,
        rounds=ROUNDS,
        round_steps=ROUND_STEPS,
        batch_size=BATCH,
        hidden=(64, 64),
        gamma=GAMMA,
        target_rate=TARGET_RATE,
        learning_rate=learning_rate,
        final_share=1,
        epsilon=FIRST_EPSILON,
        epsilon_min=LAST_EPSILON,
        stored_value=False,
        subtract_uncontrollable=False,
        clock=False,
        shared_outputs=False,
        default_pull=0,
    )
    learner = locate(settings_class.learner, "learner")(Problem.load(scenario, ENV), settings, seed, "cpu")
    for index in range(ROUNDS):
        learner.train_round(index, np.random.default_rng([seed, index]))
    return learner.policy()


def theirs(scenario: str, kind: str, seed: int, learning_rate: float) -> object:
    day = 24
    settings = {
        "off_policy_n_envs_per_worker": ENVIRONMENTS,
        "off_policy_collected_frames_per_batch": ENVIRONMENTS * day,
        "off_policy_n_optimizer_steps": day,
        "off_policy_train_batch_size": BATCH,
        "gamma": GAMMA,
        "polyak_tau": TARGET_RATE,
        "lr": learning_rate,
        "exploration_eps_init": FIRST_EPSILON,
        "exploration_eps_end": LAST_EPSILON,
        "exploration_anneal_frames": 2 * STEPS // 3,
    }
    return with_benchmarl.train(scenario, STEPS, seed, kind, settings, **ENV)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenario", default="district_small")
    parser.add_argument("--split", default="test", choices=["validation", "test"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--learning-rate", type=float, default=2e-3)
    given = parser.parse_args()
    print(f"{given.scenario}, {STEPS:,} steps, {given.split} days")
    gaps: dict[str, list[float]] = {}
    for seed in given.seeds:
        for kind in ("vdn", "qmix"):
            for library, train in (("hmarl", ours), ("BenchMARL", theirs)):
                began = time.process_time()
                policy = train(given.scenario, kind, seed, given.learning_rate)
                seconds = time.process_time() - began
                score = hmarl.evaluate(given.scenario, policy, split=given.split, **ENV)
                gaps.setdefault(f"`{kind}` | {library}", []).append(score.gap_closed)
                print(
                    f"{kind:4} {library:9} seed {seed}: objective {score.objective:.1f}, "
                    f"{score.gap_closed:.0%} of the gap, {seconds:.0f} s of CPU",
                    flush=True,
                )
    print("\n| Learner | Library | Gap closed: median (range) |\n| --- | --- | --- |")
    for name, shares in gaps.items():
        print(f"| {name} | {np.median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%}) |")


if __name__ == "__main__":
    main()

# @package scenario
summary: Four buildings share PV, a battery, hydrogen and a cold-water tank
code: hmarl.envs.hbmes:SCENARIO
baseline: greedy
methods: [greedy, price_rule, tuned_rule, optimum]
algos:
  madacr:
    reward: unshared
    episode_steps: 48
  # Table I and Algorithm 1. Only `episodes` and the replay memory are shortened; `budget=full` restores them.
  madacr_paper:
    kind: madacr
    reward: paper
    env: {rules: [storage_limits, comfort_gate]}
    episodes: 1500
    rounds: 10
    replay_size: 6000
    warmup_steps: 6000
    environments: 1
    train_every: 5
    updates_per_step: 1
    batch_size: 256
    hidden: [128, 128, 128]
    discount: 0.95
    actor_learning_rate: 8.0e-5
    critic_learning_rate: 8.0e-5
    target_rate: 0.001
    random_start: false
    stored_value: false
    subtract_uncontrollable: false
    entropy_bonus: 0
    final_share: 1
    scale_rewards: false
    clock: false
    keep_best: false
budgets:
  full:
    algos:
      madacr_paper: {episodes: 30000, rounds: 60, replay_size: 120000, warmup_steps: 120000}

# @package scenario
summary: Four buildings share PV, a battery, hydrogen and a cold-water tank
code: hmarl.envs.hbmes:SCENARIO
baseline: greedy
methods: [greedy, greedy_setpoint, price_rule, tuned_rule, mpc, ddqn, seeded, madacr, madacr_rich, optimum]
algos:
  mpc:
    history_days: 10
    # An empty battery at the peak price costs more than a full one.
    caution: {pv_kw: -0.8, load_kw: 0.4, outdoor_c: 0.15}
  seeded:
    reward: team
    env: &rich {observations: rich, cooling_control: setpoint, rules: [storage_limits, comfort_gate, battery_last]}
    gradient_rounds: 14
    lookahead_hours: 22
    nudge: 1.2
    pull: 0.015
  # The paper's B3: one learner for both stores, and ON/OFF cooling.
  ddqn: &ddqn
    env: {cooling_control: thermostat}
    reward: team
    groups: [battery, hydrogen]
    episode_steps: 96
    rounds: 12
    n_step: 1
    gamma: 0.93
  # The same learner, with every room held at the top of the comfort band.
  ddqn_setpoint: {<<: *ddqn, kind: ddqn, env: {cooling_control: setpoint}}
  q_learning:
    preset:
      bins:
        building.indoor_c: [23, 24, 24.5, 25, 25.5]
        building.outdoor_c: 6
        battery.hour: 12
        battery.battery_kwh: 4
        battery.pv_kw: 4
        hydrogen.pv_kw: 4
        hydrogen.hydrogen_nm3: 3
        hydrogen.price: 3
      update: lambda_return
      td_lambda: 0.7
      gamma: 0.9
      learning_rate: 0.15
      exploration: softmax
      final_temperature: 0.02
      epochs: 100
      validate_every: 10
  mappo:
    reward: unshared
    episode_steps: 48
  madacr:
    reward: unshared
    episode_steps: 48
    shared_penalty: 0.25
  madacr_exact: &exact
    reward: team
    episode_steps: 48
  # `madacr_exact`, seeing and commanding what `seeded` does.
  madacr_rich:
    <<: *exact
    kind: madacr_exact
    env: {<<: *rich, battery_levels: 21, hydrogen_levels: 13, cooling_levels: 11}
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
    gamma: 0.95
    actor_learning_rate: 8.0e-5
    critic_learning_rate: 8.0e-5
    target_rate: 0.001
    random_start: false
    stored_value: false
    subtract_uncontrollable: false
    action_heads: false
    exploration_bonus: 0
    default_pull: 0
    final_share: 1
    scale_rewards: false
    clock: false
    keep_best: false
budgets:
  full:
    algos:
      madacr_paper: {episodes: 30000, rounds: 60, replay_size: 120000, warmup_steps: 120000}

# @package scenario
summary: A home battery beside PV, under half-hourly real-time prices
code: hmarl.envs.zero_energy_house:SCENARIO
baseline: idle
methods: [idle, schedule, tuned_rule, mpc, q_learning, dqn, ddpg, seeded, optimum]

algos:
  tuned_rule: {candidates: 150, generations: 6}
  mpc: {replan_steps: 4}
  q_learning:
    env: &rich {observations: rich}
    bins: {soc: 10, relative_price: 10, cheaper_hours_in_6h: 10}
    epochs: 60
    episodes: 365
    validate_every: 10
    gamma: 0.97
  dqn:
    env: *rich
    rounds: 8
    round_steps: 96
    envs: 128
  ddpg:
    env: *rich
    rounds: 8
    round_steps: 96
    envs: 128
  seeded:
    env: *rich
    gradient_rounds: 8

  # The paper's state, reward and Table 2. An epoch or a round is a year's worth of steps.
  q_learning_paper:
    <<: &paper
      env: {observe_time: false}
      reward: paper
      gamma: 0.9
      learning_rate: 0.001
      epsilon: 0.9
      epsilon_decay: 0.9
      epsilon_min: 0.01
      keep_best: false
      random_start: false
      stored_value: false
      subtract_uncontrollable: false
    kind: q_learning
    bins: {pv_kw: 10, load_kw: 10, soc: 10, price: 10}
    spacing: even
    untried: zero
    epochs: 60
    episodes: 5
    episode_steps: 3504
    validate_every: 10

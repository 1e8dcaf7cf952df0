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
    <<: &network
      env: *rich
      rounds: 8
      round_steps: 144
      environments: 64
      n_step: 1
      gamma: 0.95
      learning_rate: 0.002
      epsilon_decay: 0.6
      epsilon_min: 0.15
    target_update_every: 50
  ddpg:
    <<: *network
    updates_per_step: 3
    tau: 0.02
  seeded:
    env: *rich
    gradient_rounds: 6

  # The paper's state, reward and Table 2. An epoch or a round is a year's worth of steps, as 52 weeks side by side.
  q_learning_paper:
    <<: &paper
      env: {observe_time: false}
      reward: paper
      gamma: 0.9
      learning_rate: 0.001
      epsilon: 0.9
      epsilon_decay: 0.9
      epsilon_min: 0.01
      episode_steps: 336
      keep_best: false
      random_start: false
      stored_value: false
      subtract_uncontrollable: false
    kind: q_learning
    bins: {pv_kw: 10, load_kw: 10, soc: 10, price: 10}
    spacing: even
    untried: zero
    epochs: 60
    episodes: 52
    validate_every: 10
  dqn_paper:
    <<: &paper_network
      <<: *paper
      rounds: 6
      epsilon_decay: 0.35  # a round stands for ten of the paper's episodes
      round_steps: 336
      environments: 52
      updates_per_step: 2
      replay_size: 100000
      batch_size: 32
      hidden: [64, 64]
      target_update_every: 300
      n_step: 1
      final_learning_rate_share: 1
      reward_scale: 1
    kind: dqn
    dueling: false
  ddpg_paper:
    <<: *paper_network
    kind: ddpg
    actor_learning_rate: 0.001
    tau: 0.01
    noise_sigma: 0
    saturation_penalty: 0

budgets:
  full:
    algos:
      tuned_rule: {generations: 25}
      mpc: {replan_steps: 1}
      q_learning: {epochs: 600, epsilon_decay: 0.995}
      dqn: &longer {rounds: 60, epsilon_decay: 0.9}
      ddpg: *longer
      seeded: {gradient_rounds: 60}
      q_learning_paper: {episodes: 1, episode_steps: 17520}
      dqn_paper: &sixty_years
        {rounds: 60, epsilon_decay: 0.9, environments: 1, round_steps: 17520, episode_steps: 17520, updates_per_step: 1}
      ddpg_paper: *sixty_years

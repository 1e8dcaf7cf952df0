# @package scenario
summary: Lead and hydrogen storage keep a solar datacentre alive, with the least carbon
code: hmarl.envs.hybrid_storage:SCENARIO
baseline: lead_first
methods: [lead_first, fixed_share, tuned_rule, ddpg_alpha, ddpg_repartition, ddpg_two_batts, mpc, seeded, optimum]

algos:
  tuned_rule: {candidates: 200, generations: 3, polish: 2}
  # The worth of stored energy in the reward carries the long view, so the future needs no weight, and dying cannot pay.
  ddpg_alpha: &ddpg
    kind: ddpg
    env: {formulation: alpha, blackout_penalty_g: 0}
    reward: advantage
    gamma: 0
    n_step: 1
    stored_value: false
    subtract_uncontrollable: false
    rounds: 3
    round_steps: 288
    episode_steps: 96
    updates_per_step: 2
    learning_rate: 3.0e-3
    actor_learning_rate: 1.0e-3
    noise_sigma: 0.3
    epsilon_decay: 0.3
    epsilon_min: 0.2
  ddpg_repartition: {<<: *ddpg, env: {formulation: repartition, blackout_penalty_g: 0}}
  ddpg_two_batts: {<<: *ddpg, env: {formulation: two_batts, blackout_penalty_g: 0}}
  mpc:
    env: &guarded
      formulation: signed
      rules: [storage_limits, datacentre_only, datacentre_first, no_waste, keep_reserve]
    through_agents: true
    replan_steps: 2
    caution: {pv_kw: -0.3}
  q_learning:
    preset:
      env:
        formulation: signed
        reward: advantage
        blackout_penalty_g: 0
        rules: [storage_limits, datacentre_only, datacentre_first, keep_reserve]
      gamma: 0
      stored_value: false
      subtract_uncontrollable: false
      episode_steps: 48
      episodes: 256
      epochs: 20
      validate_every: 10
      epsilon_decay: 0.85
  madacr_exact: {reward: team, episode_steps: 48}
  seeded:
    env: {<<: *guarded, observe_time: true, observe_outlook: true, scarcity_premium: 0}
    reward: team
    gradient_rounds: 10
    updates: 120
    states: 160
    lookahead_hours: 40

budgets:
  full:
    algos:
      # Section 5.1, without training aids. The paper trains "while the score improves"; this is 20 years.
      ddpg_alpha: &paper
        reward: global
        rounds: 20
        round_steps: 8760
        episode_steps: 8760
        environments: 1
        updates_per_step: 1
        replay_size: 1000000
        batch_size: 64
        hidden: [400, 300]
        gamma: 0.9979
        learning_rate: 1.0e-3
        actor_learning_rate: 1.0e-4
        final_learning_rate_share: 1
        tau: 0.001
        epsilon: 0
        epsilon_min: 0
        saturation_penalty: 0
        normalise: bounds
        reward_scale: 1
        noise_sigma: 0.2
        random_start: false
      ddpg_repartition: *paper
      ddpg_two_batts: *paper

hybrid_storage:
  title: Lead and hydrogen storage, built-in data
  scenario: hybrid_storage
  chart: true
  once: [[tuned_rule, fixed_share, mpc, optimum]]
  learners: [seeded, [ddpg_alpha, ddpg_repartition, ddpg_two_batts]]
  metrics: &table_4 [starts_lasted, duration_h, g_per_hour, score, self_consumption]
  text: >-
    The paper's Table 4, with DDPG on our `advantage` reward. The metrics are means over 365 starts; `mpc` and the
    optimum start on 1 January only. In the paper, α = 0 emits 4591 g/h at 35% self-consumption, α = 0.2 emits 4510 at
    33.6%, and DDPG on α emits 4586 at 34.9% with a score of 8020. Its DDPG lasts 8567 h on `repartition` and 442 h
    on `two_batts`.
  claims:
    - {text: DDPG on α lasts the year from all 365 starts, method: ddpg_alpha, metric: starts_lasted, at_least: 365}
    - {text: DDPG on α emits 0.1% less than lead first, method: ddpg_alpha, against: lead_first, saving: 0.001}
    - {text: DDPG on α keeps 34.9% self-consumption, method: ddpg_alpha, metric: self_consumption, at_least: 0.349}

hybrid_storage_ajaccio:
  title: Lead and hydrogen storage, Ajaccio's sun and a London block
  scenario: hybrid_storage
  keys:
    env: {datacentre_kw: 7}
    data:
      irradiance: {path: "{data}/ajaccio_2021_2023/weather.csv", column: ghi_w_m2}
      load: {path: "{data}/london_2013/block.csv"}
  once: [[tuned_rule, fixed_share, mpc, optimum]]
  learners: [[seeded, ddpg_alpha]]
  metrics: *table_4
  text: >-
    Measured sun: 2021 for training, 2022 for validation and 2023 for the test. The one year of measured load is kept
    for the test. The datacentre draws 7 kW, since no policy can power 10 kW here.

hybrid_storage_rewards:
  title: Lead and hydrogen storage, DDPG on the paper's two rewards
  scenario: hybrid_storage
  keys:
    algos:
      alpha_global: &plain
        kind: ddpg
        env: {formulation: alpha}
        reward: global
        gamma: 0.9979
        n_step: 1
        random_start: false
        stored_value: false
        subtract_uncontrollable: false
        normalise: bounds
        reward_scale: 1
        epsilon: 0
        epsilon_min: 0
        rounds: 2
        round_steps: 1000
        updates_per_step: 1
      alpha_local: {<<: *plain, reward: local}
      repartition_global: {<<: *plain, env: {formulation: repartition}}
      repartition_local: {<<: *plain, env: {formulation: repartition}, reward: local}
      two_batts_global: {<<: *plain, env: {formulation: two_batts}}
      two_batts_local: {<<: *plain, env: {formulation: two_batts}, reward: local}
  learners:
    - [alpha_global, alpha_local, repartition_global, repartition_local, two_batts_global, two_batts_local]
  metrics: *table_4
  text: >-
    The paper's Table 5: its rewards and discount with no training aid, but small networks and only 2,000 updates.
    In the paper, the global and the local reward last 8760 and 8760 h on α, 8567 and 4312 h on `repartition`, and
    442 and 248 h on `two_batts`.

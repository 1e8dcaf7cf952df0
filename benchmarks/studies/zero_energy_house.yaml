zero_energy_house:
  title: Zero-energy house
  scenario: zero_energy_house
  chart: true
  text: >-
    Synthetic load, sun and spot price; one price for buying and selling. Bills can pass through zero, so compare the gap
    closed. With one published price the best plan does not depend on load or sun, so a forecast of zero would serve
    `mpc` as well as a true one.
  once: &once [[schedule, tuned_rule, mpc, optimum]]
  learners: &learners [q_learning, [dqn, ddpg, seeded]]
  metrics: &metrics [self_consumption, self_sufficiency, feed_in, pv_loss]
  claims:
    - {text: Q-learning costs 4.5% less than the rule, method: q_learning, against: schedule, saving: 0.045}
    - {text: DQN costs 5.6% less than the rule, method: dqn, against: schedule, saving: 0.056}
    - {text: DDPG costs 7.2% less than the rule, method: ddpg, against: schedule, saving: 0.072}
    - {text: DDPG consumes 49.4% of the PV on site, method: ddpg, metric: self_consumption, at_least: 0.494}

zero_energy_house_paper:
  title: "Zero-energy house: the paper's reward and settings"
  scenario: zero_energy_house
  text: >-
    The same data. The `_paper` methods have the paper's four observations, its reward and Table 2, and no training aids;
    the networks make 4,000 updates, not the paper's million.
  once: [[schedule, optimum]]
  learners: [[q_learning_paper, dqn_paper, ddpg_paper]]
  metrics: *metrics
  claims:
    - {text: Q-learning costs 4.5% less than the rule, method: q_learning_paper, against: schedule, saving: 0.045}
    - {text: DQN costs 5.6% less than the rule, method: dqn_paper, against: schedule, saving: 0.056}
    - {text: DDPG costs 7.2% less than the rule, method: ddpg_paper, against: schedule, saving: 0.072}

zero_energy_house_paper_cost:
  title: "Zero-energy house: the paper's settings, with the bill as reward"
  scenario: zero_energy_house
  text: As above, with `env.reward=cost`.
  keys:
    env: {reward: cost}
  learners: [[q_learning_paper, dqn_paper, ddpg_paper]]

zero_energy_house_ausgrid:
  title: "Zero-energy house: an Ausgrid home on British prices"
  scenario: zero_energy_house
  chart: true
  text: >-
    Measured load and PV of Ausgrid's home 13, with the Octopus Agile import and export prices of 2020. The test runs
    from May to August, and its import price is negative in 110 half hours.
  keys:
    env: {currency: GBP}
    data:
      start: "2010-09-01"
      load: {path: "{data}/ausgrid_solar_homes/homes.csv.gz", column: home_013_load_kw}
      pv: {path: "{data}/ausgrid_solar_homes/homes.csv.gz", column: home_013_pv_kw}
      price: {path: "{data}/gb_2020/grid.csv", column: import_price_gbp_per_kwh}
      sell_price: {path: "{data}/gb_2020/grid.csv", column: export_price_gbp_per_kwh}
  once: *once
  learners: *learners
  metrics: *metrics

zero_energy_house_seeded:
  title: "Zero-energy house: DQN and DDPG seeded by the optimiser"
  scenario: zero_energy_house
  text: >-
    Forty plans of the optimiser and 500 updates on them replace two of the eight rounds, for about the same training
    time. Compare with `dqn` and `ddpg` on the built-in data.
  keys:
    algos:
      dqn: &seeding {seeding_plans: 40, seeding_updates: 500, rounds: 6}
      ddpg: *seeding
  learners: [[dqn, ddpg]]

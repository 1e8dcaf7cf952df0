hbmes:
  title: Hydrogen building site, case 1
  scenario: hbmes
  chart: true
  once: &once [[price_rule, greedy_setpoint, tuned_rule], mpc, optimum]
  learners: [madacr, madacr_exact, madacr_rich, ddqn, ddqn_setpoint, seeded, mappo, madacr_seeded]
  keys:
    algos:
      madacr_seeded: {kind: madacr, reward: unshared, episode_steps: 48, shared_penalty: 0.25, seeding_plans: 30}
  metrics: [atd_c]
  text: >-
    `madacr` has its training aids. `madacr_seeded` plays as many episodes, but first imitates 30 plans of the optimiser,
    and saves time by holding its actors still for the first tenth. `madacr_exact` and `madacr_rich` try every action in
    the simulator. The paper's claim about B3 is easily met, since ON/OFF cooling holds `ddqn` under a quarter of the gap;
    `ddqn_setpoint` is the same learner with a better thermostat.
  claims:
    - {text: MADACR costs 18.9% less than B1, method: madacr, against: greedy, saving: 0.189}
    - {text: MADACR costs 18.0% less than B2, method: madacr, against: price_rule, saving: 0.18}
    - {text: MADACR costs 8.1% less than B3, method: madacr, against: ddqn, saving: 0.081}
    - {text: "The same, if B3 holds the rooms at a set point", method: madacr, against: ddqn_setpoint, saving: 0.081}

hbmes_case2:
  title: Hydrogen building site, case 2
  scenario: hbmes_case2
  chart: true
  once: *once
  learners: [madacr, madacr_rich, ddqn, seeded]
  metrics: [atd_c]
  claims:
    - {text: MADACR costs 22.9% less than B1, method: madacr, against: greedy, saving: 0.229}
    - {text: MADACR costs 44.3% less than B2, method: madacr, against: price_rule, saving: 0.443}
    - {text: MADACR costs 32.1% less than B3, method: madacr, against: ddqn, saving: 0.321}

hbmes_austin:
  title: Hydrogen building site, Austin 2018
  scenario: hbmes
  chart: true
  keys:
    data:
      load: {path: "{data}/austin_2018/homes_simulated.csv", column: appliance_electric_kw, scale: 0.1, kind: simulated}
      temperature: {path: "{data}/austin_2018/weather.csv", column: temperature_c}
      irradiance: {path: "{data}/austin_2018/weather.csv", column: ghi_w_m2}
  once: *once
  learners: [madacr, madacr_rich, ddqn, seeded]
  metrics: [atd_c]
  text: Real weather and a simulated load. The boiler cannot cover the hottest hours, so some discomfort is unavoidable.

hbmes_paper_length:
  title: Hydrogen building site, MADACR as printed
  scenario: hbmes
  keys:
    budget: {name: full, solver_seconds: 60}
  once: [price_rule]
  learners: [madacr_paper]
  metrics: [atd_c]
  text: >-
    Table I and Algorithm 1 for 30,000 episodes, without aids. A run takes a little over an hour on one core, and its
    validation score levels off by about 20,000 episodes. Every seed keeps the rooms more comfortable than `greedy` does,
    on less gas, but pays more for electricity. None makes hydrogen, and the worst never charges the battery. Even the best
    seed falls short of the paper's saving. [The ablation](#hydrogen-building-site-madacr-without-each-aid-in-turn) suggests
    a cause: a learner that is not paid for stored energy at once is slow to find its worth.
  claims:
    - {text: MADACR as printed costs 18.9% less than B1, method: madacr_paper, against: greedy, saving: 0.189}
    - {text: MADACR as printed costs 18.0% less than B2, method: madacr_paper, against: price_rule, saving: 0.18}

hbmes_paper_applied:
  title: Hydrogen building site, MADACR as printed, remembering the action after the rules
  scenario: hbmes
  keys:
    budget: {name: full, solver_seconds: 60}
    algos:
      madacr_paper: {stored_action: applied, episodes: 20000, rounds: 40}
  learners: [madacr_paper]
  metrics: [atd_c]
  text: >-
    The other reading of Algorithm 1, `stored_action=applied`. These runs have 20,000 episodes, two thirds of the paper's.
    At that length each has a far worse validation score than any seed above, and has gained little since episode 13,000.
    No seed ever charges a store, and the rooms often leave the comfort band.

# The paper's Table II. The policies trained without disturbances are scored under them.
hbmes_disturbed_low: &disturbed
  title: Hydrogen building site, disturbances of 0.5 °C
  scenario: hbmes
  rescore: hbmes
  keys: {env: {disturbance_c: 0.5}}
  once: [[price_rule, greedy, tuned_rule]]
  learners: [madacr, ddqn, seeded]
  metrics: [atd_c]
  text: The stored policies of the study `hbmes`, scored under a disturbance that they never met in training.
  claims:
    - {text: "Table II: MADACR costs less than B1", method: madacr, against: greedy, saving: 0}
    - {text: "Table II: MADACR costs less than B3", method: madacr, against: ddqn, saving: 0}

hbmes_disturbed_medium:
  <<: *disturbed
  title: Hydrogen building site, disturbances of 1.0 °C
  keys: {env: {disturbance_c: 1.0}}

hbmes_disturbed_high:
  <<: *disturbed
  title: Hydrogen building site, disturbances of 1.33 °C
  keys: {env: {disturbance_c: 1.33}}

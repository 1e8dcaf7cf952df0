# @package scenario
summary: Homes with an electric car, heating and flexible loads share a feeder
code: hmarl.envs.households:SCENARIO
baseline: idle
methods: [passive, idle, tuned_rule, te, me, ae, to, mo, ao, co, optimum]
algos:
  tuned_rule: {candidates: 48, generations: 40}
  # The first letter names the credit, and the second the source of experience. Values are the paper's Appendix B.
  te: &explorer
    kind: q_learning
    experience: environment
    credit: total
    tables: central
    bins: {grid_cost_level: 3}
    spacing: even
    skip_below: {flexibility_kwh: 0.01}
    epochs: 50
    episodes: 2
    gamma: 0.99
    learning_rate: 0.01
    hysteresis: 0.5
    epsilon: 0.5
    epsilon_decay: 1
    untried: zero
    keep_best: false
    random_start: false
    stored_value: false
    subtract_uncontrollable: false
  me: {<<: *explorer, credit: marginal}
  ae: {<<: *explorer, credit: advantage}
  to: &optimiser {<<: *explorer, experience: optimiser, tables: distributed}
  mo: {<<: *optimiser, credit: marginal}
  ao: {<<: *optimiser, credit: advantage}
  co: {<<: *optimiser, credit: count}
  seeded:
    reward: added_cost
    random_start: false
    hidden: [48, 48]
    imitation_rounds: 1
    plans: 30
    fit_steps: 3000
    gradient_rounds: 20
    updates: 200
    states: 8
    nudge: 0.3
    pull: 0.05
    gradient_learning_rate: 0.001

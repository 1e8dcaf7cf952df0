# @package scenario
summary: Unlike homes and shops with batteries, cars, heat pumps and water heaters share one transformer
code: hmarl.envs.district:SCENARIO
baseline: greedy
methods: [idle, greedy, selfish, tuned_rule, mpc, mappo, seeded, optimum]
algos:
  mappo:
    reward: added_cost
  tuned_rule: {candidates: 120, generations: 3, polish: 8}
  mpc: {horizon_hours: 30}
  seeded:
    reward: added_cost
    imitation_rounds: 1
    plans: 6
    fit_steps: 400
    gradient_rounds: 10
    updates: 100
    states: 16
    lookahead_hours: 18
    nudged_hours: 24
    nudge: 0.1
    gradient_learning_rate: 0.008
budgets:
  smoke:
    env: {train_days: 7}

# @package scenario
summary: CityLearn's homes with PV and batteries, scored on bills, carbon and the district's ramping
code: hmarl.envs.citylearn:SCENARIO
baseline: idle
methods: [idle, greedy, tuned_rule, seeded, optimum]
algos:
  tuned_rule: {candidates: 60, generations: 6, polish: 8}
  seeded:
    reward: added_cost
    env: {control: net_change}
    hidden: [48, 48]
    imitation_rounds: 1
    plans: 100
    fit_steps: 1500
    gradient_rounds: 15
    updates: 300
    states: 64
    lookahead_hours: 16
    nudge: 1
    gradient_learning_rate: 0.002

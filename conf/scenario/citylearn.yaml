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
    plans: 60
    fit_steps: 1000
    gradient_rounds: 12
    updates: 250
    states: 72
    lookahead_hours: 18
    nudge: 0.4
    gradient_learning_rate: 0.003
    weight_decay: 0.1

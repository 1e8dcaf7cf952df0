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
    plans: 40
    fit_steps: 800
    gradient_rounds: 12
    updates: 200
    states: 24
    nudged_hours: 24
    lookahead_hours: 18
    nudge: 0.15
    gradient_learning_rate: 0.005
    weight_decay: 0.1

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
  q_learning:
    reward: added_cost
    preset:
      derived: {net_kwh: load_kwh - pv_kwh}
      bins: {net_kwh: [-2, -1, 0, 0.7, 1.5, 3], soc: [0.15, 0.4, 0.7], hour: 8}
      # A step is how much of the surplus the battery takes, or of the shortfall it covers.
      actions:
        building: {formula: "step * (pv_kwh - load_kwh) / max(capacity_kwh, 0.001)", steps: [0, 0.25, 0.5, 0.75, 1]}
      update: lambda_return
      gamma: 0.98
      learning_rate: 0.15
      exploration: softmax
      temperature: 0.05
      final_temperature: 0.005
      epochs: 60
      episode_steps: 72
      validate_every: 15
      subtract_uncontrollable: false

# @package scenario
summary: Unlike homes and shops with batteries, cars, heat pumps and water heaters share one transformer
code: hmarl.envs.district:SCENARIO
baseline: greedy
methods: [idle, greedy, selfish, tuned_rule, mpc, mappo, seeded, optimum]
algos:
  # Default actions charge every plugged car at once, so subtracting their cost would add overloads that never happen.
  iql: &explorer {subtract_uncontrollable: false, episode_steps: 120}
  vdn: *explorer
  qmix: *explorer
  coma: *explorer
  ippo: &ppo {<<: *explorer, rounds: 8, iterations: 10, gamma: 0.8, gae_lambda: 0.5}
  mappo: {<<: *ppo, reward: added_cost}
  selfish: {env: {actions: continuous}}
  tuned_rule: {env: {actions: continuous}, candidates: 120, generations: 3, polish: 8}
  mpc: {horizon_hours: 30}
  seeded:
    reward: added_cost
    imitation_rounds: 1
    plans: 6
    fit_steps: 400
    gradient_rounds: 9
    updates: 90
    states: 16
    lookahead_hours: 18
    nudged_hours: 24
    nudge: 0.15
    gradient_learning_rate: 0.008
  q_learning:
    reward: added_cost
    preset: {most_agent_episodes: 2560, validate_every: 5}
  marginal_q:
    kind: q_learning
    reward: added_cost
    # As a preset, since a district need not have every kind of device.
    preset:
      derived: {waiting_hours: cheaper_hours - hours_needed}
      bins:
        battery.price_rank_24h: [0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9]
        battery.level_share: [0.1, 0.35, 0.65, 0.9]
        battery.hour: [5.5, 9.5, 15.5, 19.5]
        battery.feeder_share: [0, 0.5, 0.85]
        car.waiting_hours: [-2, -1, 0, 1, 2, 4, 7]
        car.plugged: 2
        car.spare_hours: [1, 3, 7]
        car.hours_needed: [0.01, 1, 2.5]
        heat_pump.mean_price_above: 6
        heat_pump.hour: 8
        water_heater.price_rank_12h: [0.05, 0.15, 0.3, 0.5, 0.75]
        water_heater.level_share: [0.15, 0.3, 0.5, 0.75]
        water_heater.hour: 6
      actions:
        battery: {steps: [-1, -0.5, -0.25, 0, 0.25, 0.5]}
        car: {steps: [0, 0.3, 0.6, 1]}
        heat_pump: {steps: [0, 0.5, 1]}
        water_heater: {steps: [0, 0.4, 1]}
    update: lambda_return
    td_lambda: 0.85
    gamma: 0.98
    learning_rate: 0.1
    exploration: softmax
    temperature: 0.015
    final_temperature: 0.001
    epochs: 150
    episodes: 48
    episode_steps: 48
    most_agent_episodes: 1920
    validate_every: 15
    subtract_uncontrollable: false
budgets:
  smoke:
    env: {train_days: 7}

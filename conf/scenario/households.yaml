# @package scenario
summary: Homes with an electric car, heating and flexible loads share a feeder
code: hmarl.envs.households:SCENARIO
baseline: idle
methods: [passive, idle, tuned_rule, te, me, ae, to, mo, ao, co, marginal_q, optimum]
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
  # One table for all homes, each rewarded by what it adds to the team's cost.
  marginal_q:
    kind: q_learning
    reward: added_cost
    derived: {spare_kwh: stored_kwh - trips_left_kwh}
    bins:
      hour: 24
      at_home: 2
      next_cost_above_now: [-0.005, 0.005]
      spare_kwh: [10, 16, 22, 28, 34, 37.4, 41, 48, 55, 62, 69]
    actions:
      home:
        # A step is the battery's power in kW. ψ charges only once loads and heating have all they can take.
        formula: psi_at_rest + (step > 0) * (psi_to_charge - psi_at_rest) + step / flexibility_kwh
        steps: [-6, -3, -1.5, 0, 0.01, 2, 5, 9, 14]
    update: lambda_return
    td_lambda: 1
    gamma: 1
    learning_rate: 0.1
    exploration: softmax
    temperature: 0.06
    final_temperature: 0.004
    epochs: 300
    episodes: 384
    most_agent_episodes: 3840
    validate_every: 15
    random_start: false
    stored_value: false
    subtract_uncontrollable: false
  q_learning:
    preset:
      reward: added_cost
      # With `psi_at_rest` in its state, a home can tell which level of ψ leaves its battery alone.
      bins: {hour: 24, at_home: 2, psi_at_rest: [0.05, 0.15, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7]}
      update: lambda_return
      td_lambda: 1
      gamma: 1
      learning_rate: 0.15
      exploration: softmax
      temperature: 0.1
      final_temperature: 0.01
      epochs: 100
      most_agent_episodes: 3840
      validate_every: 5
      random_start: false
      subtract_uncontrollable: false
  mpc_psi: {kind: mpc, through_agents: true}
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

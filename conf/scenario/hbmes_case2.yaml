# @package scenario
defaults: [hbmes, _self_]
summary: The same site with more PV than it can use
env:
  pv_area_m2: 250
  battery_levels: 21
  hydrogen_levels: 21
  rules: [storage_limits, comfort_gate, surplus_first]
algos:
  mpc:
    history_days: 5
    caution: {pv_kw: -0.45, load_kw: 0.25}
  ddqn: &ddqn
    # It learns better on three levels a store than on the paper's 21 × 21: the rules trim an action to the net load.
    env: {battery_levels: 3, hydrogen_levels: 3}
    rounds: 16
    action_heads: true
    environments: 64
    updates_per_step: 3
    batch_size: 256
    learning_rate: 0.002
    epsilon_decay: 0.5
    n_step: 2
    gamma: 0.95
  ddqn_setpoint: *ddqn
  madacr:
    # Gas is most of the cost here, and the paper's cooling steps of 2.5 kW overcool.
    env: {cooling_control: setpoint}
    episodes: 1536
  madacr_paper:
    env: {rules: [storage_limits, comfort_gate, surplus_first]}

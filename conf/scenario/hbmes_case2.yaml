# @package scenario
defaults: [hbmes, _self_]
summary: The same site with more PV than it can use
env:
  pv_area_m2: 250
  battery_levels: 21
  hydrogen_levels: 21
  rules: [storage_limits, comfort_gate, surplus_first]
algos:
  madacr_paper:
    env: {rules: [storage_limits, comfort_gate, surplus_first]}

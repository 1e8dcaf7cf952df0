# @package scenario
defaults: [district, _self_]
summary: A district of three homes and six agents, small enough for exact Shapley values
env:
  preset: small
  transformer: {limit_kw: 11}  # three phases of 16 A
algos:
  seeded: {states: 48, gradient_rounds: 6}

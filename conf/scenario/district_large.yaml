# @package scenario
defaults: [district, _self_]
summary: A district twelve times the size, with 480 agents
env:
  preset: large
  transformer: {limit_kw: 540}
methods: [idle, greedy, selfish, tuned_rule, seeded, optimum]
algos:
  tuned_rule: {candidates: 20, generations: 1, polish: 4}
  seeded: {plans: 2, states: 4, gradient_rounds: 8, updates: 50}

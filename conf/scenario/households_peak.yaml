# @package scenario
defaults: [households, _self_]
summary: The same homes on a dynamic tariff, where picking the same hour overloads the feeder
methods: [passive, idle, selfish, tuned_rule, te, me, mo, co, mpc, seeded, optimum]
env:
  tariff: dynamic

# @package scenario
defaults: [households, _self_]
summary: The same homes on a dynamic tariff, where picking the same hour overloads the feeder
methods: [passive, idle, selfish, tuned_rule, te, me, mo, co, marginal_q, mpc, seeded, optimum]
env:
  tariff: dynamic
algos:
  marginal_q:
    # Cycling the battery pays here, so the steps reach further and more is at stake in each.
    actions:
      home:
        steps: [-26, -20, -15, -11, -7, -3, 0, 0.01, 3, 6, 9, 13]
    temperature: 0.15
    final_temperature: 0.008

# @package scenario
summary: Unlike homes and shops with batteries, cars, heat pumps and water heaters share one transformer
code: hmarl.envs.district:SCENARIO
baseline: greedy
methods: [idle, greedy, selfish, tuned_rule, mpc, mappo, seeded, optimum]
algos:
  mappo:
    reward: added_cost
  seeded:
    reward: added_cost

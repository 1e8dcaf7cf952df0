# @package scenario
summary: Four buildings share PV, a battery, hydrogen and a cold-water tank
code: hmarl.envs.hbmes:SCENARIO
baseline: greedy
methods: [greedy, price_rule, tuned_rule, optimum]

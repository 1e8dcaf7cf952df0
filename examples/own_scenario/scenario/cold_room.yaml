summary: Cold rooms that cool ahead of dear hours
code: cold_room:SCENARIO
baseline: just_in_time
methods: [just_in_time, tuned_rule, mpc, q_learning, seeded, mappo, optimum]

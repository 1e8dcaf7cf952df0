summary: Homes with batteries on one line, whose losses are the only cost
code: street:SCENARIO
baseline: idle
methods: [idle, optimum]

summary: The two-step game of the QMIX paper
code: two_step:SCENARIO
baseline: first_action
methods: [first_action, vdn, qmix]

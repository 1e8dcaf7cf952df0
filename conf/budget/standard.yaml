# The budget of the standard suite: `quick`, with a limit on every learner's environment steps.
name: standard
env_steps: 3000000

# Choose a scenario with +scenario=NAME. The keys below are laid over the scenario's own.
defaults:
  - _self_
  - budget: quick
  - override hydra/job_logging: disabled

methods: null  # the scenario's list
seed: 0
out: null      # a new folder under runs/
device: cpu
workers: null  # one for each core
env: {}
data: {}
algos: {}

hydra:
  output_subdir: null
  job:
    chdir: false
  run:
    dir: .
  sweep:
    dir: runs/sweep-${now:%Y%m%d-%H%M%S}

"""The scenarios. `from hmarl.envs import hbmes_v0` gives PettingZoo's usual `parallel_env`, `env` and `raw_env`."""

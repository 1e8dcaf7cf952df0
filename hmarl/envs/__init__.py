"""The scenarios. `from hmarl.envs import NAME_v0` gives PettingZoo's usual `parallel_env`, `env` and `raw_env`."""

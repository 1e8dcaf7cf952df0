# Pins that work on Python 3.11. Each list is one call of `pip install`.
sustaingym:
  what: SustainGym 0.1.7, BuildingEnv through PettingZoo
  unit: steps/s
  pip:
    - ["sustaingym[building]==0.1.7", "numpy<2", "pandas<3", pvlib==0.10.5]
ev2gym:
  what: EV2Gym 2.0.0, V2GProfitMax
  unit: steps/s
  pip:
    - [ev2gym==2.0.0, "pandas<3", scipy, tqdm, pandapower, numba, psutil, multicopula]
citylearn:
  # Stepping needs none of the heavy dependencies left out. `data` is handed to the script, from the measured data.
  what: CityLearn 3.0.2, five buildings
  unit: steps/s
  data: [citylearn_2022/schema.json]
  pip:
    - [torch==2.13.0]
    - [gymnasium==0.28.1, "numpy<2", "pandas<3", simplejson, pyyaml, scikit-learn, requests, platformdirs]
    - [--no-deps, citylearn==3.0.2]
agilerl:
  what: AgileRL 2.58.0, MADDPG with five agents
  unit: updates/s
  pip:
    - [torch==2.13.0]
    - [agilerl==2.58.0, peft]
